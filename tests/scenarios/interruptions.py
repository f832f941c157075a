# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""A blocked or closed stdout, a second copy, SIGKILL, and suspend."""

import json
import re

from rig import Guest, Scenario
from rig.truth import BREACHES, MS, assert_alarms, assert_exact, assert_same_wait, done_of, lines_of

from .faults import assert_recovered, losses

DAY_MS = 86_400_000

lives = Scenario(
    "lives",
    arches=["x86_64"],
    script="""
    mount -t debugfs none /sys/kernel/debug
    census() {
        sleep 2
        workload bpf_census >$1.census
        cat /sys/kernel/debug/kprobes/list /sys/kernel/tracing/kprobe_events >$1.kprobes
    }
    census before
    mkfifo /tmp/cable
    cat /tmp/cable >stdout &
    reader=$!
    anrsnoop --json --min 0 --exec 'cat >>exec.jsonl' $EXTRA_ARGS >/tmp/cable 2>stderr &
    snoop=$!
    await_ready $snoop
    census one
    play reader_stopped $reader 11000

    play_until_prepared stuck_across_a_start
    snoop_start_as second --json --min 0
    play_on
    play_as both stall_behind_a_server
    census two
    kill -KILL ${snoops#*:}
    census killed
    play_as alone stall_behind_a_server

    kill -KILL $reader
    play_as unplugged binder_plain
    sleep 1
    kill -0 $snoop && touch still-running
    snoop_stop
    census after
    """,
)


def census(run, when):
    kprobes = len(run.text(f"{when}.kprobes").splitlines())
    return json.loads(run.text(f"{when}.census")) | {"kprobes": kprobes}


@lives.check
def a_blocked_stdout_delays_no_alarm_and_its_losses_are_counted(run):
    part = run.part("reader_stopped")
    assert_alarms(part, {"recovered": BREACHES})
    assert part.notes["exec had run"]
    missing = len(part.waits()) + part.notes["unrecorded"] - len(part.find("done"))
    assert missing > 0, "nothing was dropped, so this test needs a larger flood"
    assert losses(part) == {"output_lines": missing}


@lives.check
def started_in_a_stall_it_times_only_what_it_saw_begin(run):
    first = run.part("stuck_across_a_start")
    second = first.command("second")
    assert_alarms(second, {"behind": BREACHES})
    behind = second.wait("behind")
    assert_same_wait(second.one("done"), behind)
    assert second.one("breach")["process"] == "com.example.stuck"
    assert first.one("breach") in lines_of(first, first.wait("unseen"))
    assert_same_wait(done_of(first, behind), behind)


@lives.check
def two_copies_both_see_everything(run):
    for copy in run.part("both"), run.part("both").command("second"):
        assert_exact(copy, {"recovered": BREACHES})
        assert_recovered(copy)


@lives.check
def sigkill_leaves_nothing_behind_and_spares_the_other_copy(run):
    one, two = census(run, "one"), census(run, "two")
    assert all(one.values()) and two["programs"] > one["programs"], (one, two)
    assert census(run, "killed") == one
    assert_exact(run.part("alone"), {"recovered": BREACHES})


@lives.check
def a_closed_stdout_ends_it_quietly(run):
    assert not (run.folder / "still-running").exists()
    assert run.status == 0 and "fix:" not in run.stderr, run.stderr
    assert census(run, "after") == census(run, "before")
    assert not any(census(run, "after").values())


# ACPI's S3, which stops the monotonic clock as a phone's suspend does. The sleep takes real time.
suspend = Scenario(
    "suspend",
    arches=["x86_64"],
    pinned=True,
    # On waking, QEMU would load a bare ELF kernel again, over the one that is running.
    guest=Guest(kernel_args="mem_sleep_default=deep", qemu_args=("-kernel", "{kernel}/vmlinuz")),
    script="""
    snoop_start_as text
    snoop_start --json --min 0
    anrsnoop --json -d 12 >brief.stdout &
    await_ready $!
    play suspend_to_ram
    snoop_stop
    snoop_stop_all
    """,
)


@suspend.check
def time_asleep_counts_for_nothing(run):
    assert run.notes["offset after"] - run.notes["offset before"] > 5000 * MS, run.notes
    assert_exact(run, {"recovered": BREACHES})
    assert_recovered(run)


@suspend.check
def the_time_of_day_is_right_at_once(run):
    text = run.command("text").stdout
    breach = run.one("breach")
    for pattern, moment_ns in (
        ("done +input .*dozing", run.wait("across")["end_ns"]),
        ("BREACH", breach["start_ns"] + breach["limit_ns"]),
    ):
        (time,) = re.findall(rf"^(\d\d):(\d\d):(\d\d)\.(\d+) {pattern}", text, re.MULTILINE)
        hours, minutes, seconds, ms = map(int, time)
        shown_ms = ((hours * 60 + minutes) * 60 + seconds) * 1000 + ms
        error_ms = (shown_ms - (moment_ns + run.notes["offset after"]) // MS + 50) % DAY_MS - 50
        assert abs(error_ms) < 50, f"{error_ms} ms out: {text}"


@suspend.check
def a_duration_includes_the_time_asleep(run):
    brief = run.command("brief")
    awake_ns = brief.one("summary")["ts_ns"] - brief.one("ready")["ts_ns"]
    asleep_ns = run.notes["offset after"] - run.notes["offset before"]
    assert abs(awake_ns + asleep_ns - 12_000 * MS) < 100 * MS, (awake_ns, asleep_ns)
