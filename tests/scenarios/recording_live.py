# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""--write on a real kernel: the replay, kills, disks that are full or stuck, and rotation."""

import zlib

from rig import Scenario
from rig.result import measure
from rig.truth import BREACHES, MS, assert_alarms

from .errors import assert_error
from .recordings import assert_same, report, story

WAITS = "warn", "breach", "done"

replay = Scenario(
    "recording_replay",
    script="""
    umask 0
    snoop_start --json --min 0 --android 14 -w run.anr
    for each in demo hostile_names input_pile_up input_app_dies binder_plain binder_server_dies; do
        play $each
    done
    snoop_stop
    stat -c %a run.anr >mode
    chown 2000 run.anr
    capture unprivileged nsenter -S 2000 -G 2000 anrsnoop report --json run.anr
    """,
)


@replay.check
def the_host_prints_what_the_guest_did(run):
    replayed = report(run, "--json", "run.anr")
    assert (run.status, replayed.stderr) == (0, "") and "recording" not in run.stderr, run.stderr
    assert len(run.find("breach")) >= 4 and len(run.find("done")) > 50
    assert_same(story(replayed.lines), story(run.lines))
    assert_same(story(replayed.lines[-1:], ["summary"]), story(run.lines, ["summary"]))


@replay.check
def the_report_is_the_same_in_the_guest_without_root(run):
    assert run.command("unprivileged").stdout == report(run, "--json", "run.anr").stdout


@replay.check
def histograms_hold_every_wait(run):
    series = report(run, "--json", "run.anr").find("hist")
    for kind in "input", "binder":
        done = run.find("done", kind=kind)
        assert sum(line["count"] for line in series if line["kind"] == kind) == len(done)
        total_ns = sum(line["sum_ns"] for line in series if line["kind"] == kind)
        assert abs(total_ns - sum(line["latency_ns"] for line in done)) < MS


@replay.check
def the_file_is_private_and_holds_no_input_or_payload(run):
    assert run.text("mode") == "600\n"
    plain = entries_of(run.file("run.anr"))
    payload = run.notes["payload"]
    assert b"com.example.notes" in plain and len(plain) > 2 * len(run.file("run.anr"))
    assert payload.encode() not in plain and payload.encode("utf-16-le") not in plain


def entries_of(recording):
    plain, rest = b"", recording[12:]
    while rest:
        stream = zlib.decompressobj()
        plain += stream.decompress(rest[20:])
        rest = stream.unused_data
    return plain


names = Scenario(
    "recording_names",
    arches=["x86_64"],
    script="""
    echo precious >old.anr
    echo precious >victim
    echo precious >capped.anr.3
    ln -s victim link.anr
    capture exists anrsnoop -d 1 -w old.anr
    cp old.anr kept
    capture part_exists anrsnoop -d 1 -w capped.anr --max-size 1M --overwrite
    capture no_folder anrsnoop -d 1 -w missing/run.anr
    capture overwrite anrsnoop -d 1 -w link.anr --overwrite
    play_until_prepared several_apps
    snoop_start_as chosen --json --min 0 -n com.example.app -w chosen.anr
    snoop_start_as hist hist --json -w hist.anr
    play_on
    snoop_stop_all
    """,
)


@names.check
def nothing_is_overwritten_unasked(run):
    assert_error(run.command("exists"), 1, "--overwrite")
    assert_error(run.command("part_exists"), 1, "capped.anr.3")
    assert_error(run.command("no_folder"), 1, "missing/run.anr")
    assert run.text("kept") == run.text("capped.anr.3") == "precious\n"


@names.check
def overwrite_replaces_a_link_and_not_its_target(run):
    assert run.command("overwrite").status == 0 and run.text("victim") == "precious\n"
    assert report(run, "--json", "link.anr").find("run")[0]["complete"]


@names.check
def a_filter_keeps_other_apps_waits_out_and_the_replay_the_same(run):
    chosen = run.command("chosen")
    replayed = report(run, "--json", "chosen.anr")
    assert_same(story(replayed.lines), story(chosen.lines))
    assert replayed.lines[-1]["waits"] == chosen.one("summary")["waits"]
    assert b"com.example.apple" in entries_of(run.file("hist.anr"))
    assert {line["process"] for line in replayed.find("hist")} == {
        "com.example.app",
        "com.example.app:remote",
    }


@names.check
def hist_records_too_and_the_report_repeats_its_histograms(run):
    def figures(lines):
        keys = "kind", "pid", "count", "sum_ns", "p99_ns", "buckets"
        return sorted([line[key] for key in keys] for line in lines)

    replayed = report(run, "--json", "hist.anr")
    assert figures(replayed.find("hist")) == figures(run.command("hist").find("hist")) != []
    assert len(replayed.find("warn")) == 6


killed = Scenario(
    "recording_killed",
    script="""
    mkfifo lines
    anrsnoop --json -w warned.anr >lines &
    snoop=$!
    while read -r line; do
        case $line in *'"type":"warn"'*) kill -KILL $snoop ;; esac
        echo "$line"
    done <lines >warned.stdout &
    await_ready $snoop
    play events_taking 150 2700

    snoop_start --json --min 0 -w steady.anr
    play_as steady events_taking $(seq 250 261) &
    sleep 2.9
    snoop_stop KILL
    wait
    """,
)


@killed.check
def a_warning_that_was_shown_is_in_the_file(run):
    shown = run.command("warned")
    replayed = report(run, "--json", "warned.anr")
    assert shown.lines[-1]["type"] == "warn"
    assert_same(story(replayed.lines), story(shown.lines))
    assert "without an end" in replayed.message and replayed.lines[-1]["type"] == "summary"


@killed.check
def less_than_a_second_is_lost(run):
    replayed = report(run, "--json", "steady.anr")
    kept = story(replayed.lines)
    assert len(kept) > 8
    assert_same(kept, story(run.lines)[: len(kept)])
    lost_ns = run.lines[-1]["ts_ns"] - replayed.find("run")[0]["end_ns"]
    measure("recording lost to SIGKILL, ms", lost_ns / MS)
    assert run.status == 128 + 9 and lost_ns < 1000 * MS, lost_ns


disks = Scenario(
    "recording_disks",
    arches=["x86_64"],
    script="""
    mkdir /tmp/small && mount -t tmpfs -o size=128k none /tmp/small
    snoop_start_as full --json -w /tmp/small/run.anr
    play_as before events_taking 150
    cat /dev/zero >/tmp/small/filler
    play_as during events_taking 5100 5200
    rm /tmp/small/filler
    play_as after events_taking 5300
    snoop_stop_all
    cp /tmp/small/run.anr .

    mkfifo /tmp/stuck
    exec 7<>/tmp/stuck
    timeout 1 cat /dev/zero >&7
    snoop_start --json -w /tmp/stuck
    play_as stuck events_taking 5400
    snoop_stop
    """,
)


def message(run):
    return " ".join(run.stderr.split())


@disks.check
def a_full_disk_is_told_and_the_live_output_goes_on(run):
    full = run.command("full")
    assert message(full).count("cannot write the recording") == 1, full.stderr
    assert "No space left" in message(full) and "incomplete" in message(full) and full.status == 1
    assert_alarms(full.part("during"), {"5100": BREACHES, "5200": BREACHES})
    lost = full.find("lost", what="recording_facts")
    assert lost and f"{sum(line['count'] for line in lost)} facts" in message(full)


@disks.check
def the_recording_goes_on_once_there_is_room(run):
    replayed = report(run, "--json", "run.anr")
    assert "lacks" in replayed.message and "damaged" not in replayed.message, replayed.stderr
    live = run.command("full")
    assert_same(story(replayed.lines, WAITS)[:1], story(live.part("before").lines, WAITS))
    assert_same(story(replayed.lines, WAITS)[-4:], story(live.part("after").lines, WAITS))


@disks.check
def a_stuck_disk_delays_no_alarm(run):
    assert_alarms(run.part("stuck"), {"5400": BREACHES})
    assert run.status == 1 and "too slow" in message(run), run.stderr


CAP_BYTES = 256 << 10

rotation = Scenario(
    "recording_rotation",
    arches=["x86_64"],
    script="""
    snoop_start --json --min 0 --limit input=1s -w night.anr --max-size 256K
    play events_taking $(seq 1010 10 1100)
    ls night.anr* >early.names
    for name in night.anr*; do cp $name early-$name; done
    play_as more events_taking $(seq 1300 10 1390)
    play_as long events_taking 1400 1410 1420 1430 9000 1440 1450 1460
    snoop_stop
    """,
)


def files(run, prefix):
    return sorted(path.name for path in run.folder.glob(f"{prefix}night.anr*"))


@rotation.check
def rotated_files_in_any_order_replay_as_one(run):
    names = files(run, "early-")
    assert len(names) >= 3 and "early-night.anr.1" in names, names
    replayed = report(run, "--json", *names)
    assert len(replayed.find("breach")) == 10 and len(replayed.find("ready")) == 1
    assert_same(story(replayed.lines), story(run.lines)[: len(story(replayed.lines))])


@rotation.check
def the_cap_holds_and_the_oldest_files_go(run):
    names = files(run, "")
    assert len(names) == 8 and "night.anr.1" not in names, names
    assert CAP_BYTES / 2 < sum(len(run.file(name)) for name in names) <= CAP_BYTES
    replayed = report(run, "--json", "night.anr")
    assert replayed.find("run")[0]["files"] == 8, "the other parts are found"
    assert "earlier ones were not found" in replayed.message and not replayed.find("lost"), replayed.stderr
    assert_same(story(replayed.lines, WAITS)[-12:], story(run.lines, WAITS)[-12:])


@rotation.check
def each_file_alone_keeps_the_ids_of_the_live_run(run):
    ids = {(line["kind"], line["start_ns"]): line["id"] for line in run.find("done")}
    mid_stall = 0
    for name in files(run, ""):
        replayed = report(run, "--json", "-", stdin=run.file(name))
        waits = story(replayed.lines, WAITS)
        assert [line["id"] for line in waits] == [ids[w["kind"], w["start_ns"]] for w in waits]
        # The newest file may have begun after the last wait.
        if waits or name != "night.anr":
            mid_stall += waits[0]["start_ns"] < replayed.find("run")[0]["start_ns"] - 1000 * MS
    assert mid_stall, "no file begins within the long stall"
