# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""No output follows a link that another user has planted. Only root can lay one for a test."""

from rig import Scenario

from .recordings import report
from .report_files import OUTPUTS

WRITERS = [f"report /run.anr {flag}" for flag in OUTPUTS] + ["doctor --report"]

planted = Scenario(
    "planted_links",
    arches=["x86_64"],
    files={"/run.anr": "{root}/tests/recordings/format-1.anr"},
    script=f"""
    mkdir secrets; echo precious >secrets/victim; cp /run.anr secrets/old.1
    echo theirs >theirs; mkfifo pipe
    ln -s secrets/victim file; ln -s secrets/new dangling; ln -s secrets folder; ln -s file own
    ln -s /dev/null device
    chown -h 2000 file dangling folder device pipe theirs
    exec 7<theirs
    for writer in {" ".join(f"'{each}'" for each in WRITERS)}; do
        for out in file dangling folder/victim own pipe; do
            anrsnoop $writer $out 2>>refusals >/dev/null; echo $? >>statuses
        done
    done
    anrsnoop report /run.anr --html theirs >/dev/null
    (cat - <&7; stat -c '%u %a' theirs) >replaced
    capture device anrsnoop -d 1 -w device
    capture parts anrsnoop -d 1 -w folder/old --max-size 1M --overwrite
    capture socket anrsnoop -d 1 --metrics unix:folder/new

    mkdir runs; ln -s runs here
    snoop_start --json --limit input=1s -w here/victim --max-size 256K --metrics unix:here/old.1
    ls runs >at_start
    mv runs moved; ln -s secrets runs; ln -s ../secrets/victim moved/victim.1
    chown -h 2000 runs moved/victim.1
    play events_taking $(seq 1010 10 1100)
    snoop_stop
    rm file dangling folder own device pipe runs here
    """,
)


@planted.check
def a_report_refuses_them(run):
    assert run.text("statuses").split() == ["1"] * 5 * len(WRITERS)
    assert run.text("refusals").count("another user's") == 5 * len(WRITERS)
    assert run.text("replaced") == "theirs\n0 600\n"


@planted.check
def a_recording_and_a_socket_refuse_them(run):
    link = "folder is another user's symbolic link"
    for name, cause in {"device": "device exists", "parts": link, "socket": link}.items():
        refused = run.command(name)
        assert refused.status == 1 and cause in refused.stderr, refused.stderr


@planted.check
def a_run_stays_in_its_folder_when_that_is_swapped_for_a_link(run):
    assert run.status == 0 and run.text("at_start").split() == ["old.1", "victim"], run.stderr
    replayed = report(run, "--json", "moved/victim")
    assert replayed.find("run")[0]["files"] >= 3 and len(replayed.find("breach")) == 10
    assert not list(run.folder.glob("moved/old*")), "the socket is removed"


@planted.check
def what_they_lead_to_is_untouched(run):
    assert sorted(path.name for path in run.folder.glob("secrets/*")) == ["old.1", "victim"]
    assert run.text("secrets/victim") == "precious\n"
