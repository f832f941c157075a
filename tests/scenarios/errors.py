# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""doctor, and the message for each thing that can be wrong or missing."""

import re

from rig import Guest, Scenario
from rig.truth import BREACHES, assert_each_wait_once, assert_exact

HIDE_KPROBES = """
umount /sys/kernel/tracing
mount -t tmpfs none /sys/bus/event_source/devices/kprobe
"""

# The arguments, and what the message must quote.
WRONG_USAGE = [
    ("--min fast", "fast"),
    ("--min -5", "-5"),
    ("--min 99999999999999999999h", "--min"),
    ("--duration 5parsecs", "5parsecs"),
    ("--duration", "--duration"),
    ("--pid abc", "abc"),
    ("--uid -1", "-1"),
    ("--warn 150", "150"),
    ("--warn 50,,90", "--warn"),
    ("--limit input", "--limit"),
    ("--limit input=0", "--limit"),
    ("--limit teapot=1s", "teapot"),
    ("--android 9", "--android"),
    ("--fail-on never", "never"),
    ("--frobnicate", "--frobnicate"),
    ("frobnicate", "frobnicate"),
]


def assert_error(run, status, topic):
    """One message, with a cause and a fix, that mentions the topic."""
    assert (run.status, run.stdout) == (status, ""), (run.status, run.stdout, run.stderr)
    assert run.stderr.startswith("anrsnoop: ") and topic in run.stderr, run.stderr
    for part in "anrsnoop: ", "  cause: ", "  fix: ":
        assert len(re.findall(f"^{part}", run.stderr, re.MULTILINE)) == 1, run.stderr
    assert max(map(len, run.stderr.splitlines())) <= 80, run.stderr


def assert_doctor(run, status, mark, topic):
    """doctor gives that mark to a check that mentions the topic, and says how to fix it."""
    assert run.status == status, run.stdout + run.stderr
    assert re.search(rf"^\s*{mark}\b.*{topic}", run.stdout, re.MULTILINE | re.I), run.stdout
    assert ("FAIL" in run.stdout) == (status == 1) and "fix:" in run.stdout, run.stdout
    assert max(map(len, run.stdout.splitlines())) <= 80, run.stdout


# These run in a guest because a value that is wrongly accepted would start tracing.
usage = Scenario(
    "usage",
    script="\n".join(
        f"capture {number} timeout 20 anrsnoop {arguments}"
        for number, (arguments, _) in enumerate(WRONG_USAGE)
    ),
)


@usage.check
def each_bad_value_is_explained(run):
    for number, (_, topic) in enumerate(WRONG_USAGE):
        assert_error(run.command(str(number)), 2, topic)


errors = Scenario(
    "errors",
    script="""
    capture healthy anrsnoop doctor
    as_shell_user="nsenter -S 2000 -G 2000"
    capture user $as_shell_user anrsnoop -d 1
    capture user_doctor $as_shell_user anrsnoop doctor
    mount -t tmpfs none /sys/kernel/btf
    capture no_btf anrsnoop -d 1
    capture no_btf_doctor anrsnoop doctor
    echo rubbish >/sys/kernel/btf/vmlinux
    capture bad_btf anrsnoop -d 1
    """,
)


@errors.check
def doctor_passes_a_capable_kernel(run):
    doctor = run.command("healthy")
    assert doctor.status == 0 and "FAIL" not in doctor.stdout, doctor.stdout + doctor.stderr
    for topic in "root", "btf":
        assert re.search(rf"^ok +{topic}", doctor.stdout, re.MULTILINE), doctor.stdout
    for probe in "input binder process scheduler channel_close crash cpu_samples looper".split():
        proven = rf"^ok +{probe} .*proven;\s+events:\s+[1-9]"
        assert re.search(proven, doctor.stdout, re.MULTILINE), doctor.stdout


@errors.check
def not_being_root_is_explained(run):
    assert_error(run.command("user"), 1, "root")
    assert_doctor(run.command("user_doctor"), 1, "FAIL", "root")


@errors.check
def missing_or_broken_btf_is_explained(run):
    for name in "no_btf", "bad_btf":
        watch = run.command(name)
        assert watch.status == 0 and "ready" in watch.stdout, watch.stdout + watch.stderr
        assert watch.stderr.count("fix:") == 1, watch.stderr
        for part in "no verdict", "/sys/kernel/btf/vmlinux", "--btf":
            assert part in watch.stderr, watch.stderr
    assert_doctor(run.command("no_btf_doctor"), 0, "warn", "btf")


silence = Scenario(
    "silence",
    arches=["x86_64"],
    script="""
    snoop_start_as silent --android 14
    snoop_start_as not_android
    sleep 130
    snoop_start --android 14
    play binder_plain
    sleep 70
    snoop_stop
    snoop_stop_all
    """,
)


@silence.check
def a_minute_of_android_without_a_binder_call_is_told_once(run):
    told = [each.stderr.count("no binder call") for each in map(run.command, ("silent", "not_android"))]
    assert told == [1, 0] and "no binder call" not in run.stderr, (told, run.stderr)
    assert "anrsnoop doctor" in run.command("silent").stderr


no_input = Scenario(
    "no_input_probe",
    pinned=True,  # 5.10 needs the tracefs that this hides, and 6.12 needs no kprobe for input
    setup=HIDE_KPROBES + "capture doctor anrsnoop doctor",
    workload="demo",
    args="--json --min 0",
)


@no_input.check
def binder_is_still_timed(run):
    assert run.status == 0 and "input" not in run.one("ready")["probes"]
    assert run.stderr.count("fix:") == 1 and "input" in run.stderr, run.stderr
    assert_each_wait_once(run, ["binder"])
    assert [line["kind"] for line in run.find("warn")] == ["binder", "binder"]
    assert not run.find("breach") and not run.find("done", kind="input")


@no_input.check
def doctor_warns_of_the_missing_probe(run):
    assert_doctor(run.command("doctor"), 0, "warn", "input")


no_binder = Scenario(
    "no_binder",
    pinned=True,  # hiding kprobes does not take input away from 6.12
    guest=Guest(binder=False),
    script=f"""
    capture doctor anrsnoop doctor
    snoop_start --json --min 0
    play input_system_window
    snoop_stop
    {HIDE_KPROBES}
    capture neither anrsnoop -d 1
    """,
)


@no_binder.check
def input_is_still_timed(run):
    assert run.status == 0 and "binder" not in run.one("ready")["probes"]
    assert run.stderr.count("fix:") == 1 and "binder" in run.stderr, run.stderr
    assert_exact(run, {"stall": BREACHES})


@no_binder.check
def doctor_warns_of_the_missing_driver(run):
    assert_doctor(run.command("doctor"), 0, "warn", "binder")


@no_binder.check
def with_nothing_to_time_it_exits(run):
    neither = run.command("neither")
    assert (neither.status, neither.stdout) == (1, ""), neither.stderr
    assert "cause:" in neither.stderr and "fix:" in neither.stderr, neither.stderr
