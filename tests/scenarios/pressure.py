# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Full tables, a full ring buffer, a lack of memory, and reads of /proc that never return."""

from rig import Guest, Scenario, scenario
from rig.truth import BREACHES, MS, assert_alarms, assert_same_wait, done_of

CPU_SAMPLE_NS = 1000 * MS // 197

full = Scenario("full_tables", args="--json --min 0")


def assert_losses_fill_the_gap(run, kind, what, other_records=0):
    waits = len(run.waits(kind=kind)) + run.notes.get("unrecorded", 0)
    missing = waits - sum(bool(line["outcome"]) for line in run.find("done", kind=kind))
    lost = run.find("lost")
    assert missing > 0, "nothing overflowed, so this test needs a larger flood"
    assert {line["what"] for line in lost} == {what}, lost
    beyond = sum(line["count"] for line in lost) - missing
    assert 0 <= beyond <= other_records, f"{missing} are missing: {lost}"


@full.case("too_many_channels")
def channels_beyond_the_table_are_counted(run):
    assert_losses_fill_the_gap(run, "input", "channel_table")
    assert_alarms(run, {"real stall": BREACHES})


@full.case("too_many_events")
def events_beyond_a_channels_queue_are_counted(run):
    assert_losses_fill_the_gap(run, "input", "channel_events")
    assert_alarms(run, {"real stall": BREACHES})


@full.case("binder_reentrant 40")
def calls_nested_too_deep_are_counted(run):
    assert_losses_fill_the_gap(run, "binder", "call_depth")
    assert_alarms(run, {})
    reported = {line["code"] for line in run.find("done", kind="binder")}
    assert {1, 2, 1000} <= reported
    for wait in run.waits():
        if wait["code"] in reported:
            assert_same_wait(done_of(run, wait), wait)


@full.case("ring_fills $snoop 14000")
def a_full_ring_buffer_causes_no_false_breach(run):
    # The stall's CPU samples are records too. They find no room from the last line of the flood on.
    filled_ns = max(line["start_ns"] for line in run.find("done", process="com.example.busy"))
    samples = (run.wait("ends meanwhile")["end_ns"] - filled_ns) // CPU_SAMPLE_NS + 2
    assert_losses_fill_the_gap(run, "input", "ring_buffer", samples)
    assert_alarms(run, {"ends meanwhile": [50], "real stall": BREACHES})


@scenario(workload="ring_fills $snoop 1000", args="--json --min 0", arches=["x86_64"])
def an_end_behind_a_long_backlog_is_waited_for(run):
    assert_alarms(run, {"ends meanwhile": [50], "real stall": BREACHES})
    wait = run.wait("ends meanwhile")
    done = done_of(run, wait)
    assert_same_wait(done, wait)
    assert not run.find("lost"), run.find("lost")
    backlog_ns = done["ts_ns"] - run.find("done")[0]["ts_ns"]
    assert backlog_ns > 300 * MS, "it was read within two sweeps, so this test needs a larger flood"


@full.check
def the_summary_totals_the_losses(run):
    assert run.status == 0
    assert run.one("summary")["lost"] == sum(line["count"] for line in run.find("lost")) > 0


@scenario(
    workload="late_stall",
    arches=["x86_64"],
    setup="mkfifo /tmp/never; for each in vmstat pressure/io; do mount --bind /tmp/never /proc/$each; done",
)
def alarms_do_not_wait_for_proc(run):
    assert_alarms(run, {"real stall": BREACHES})
    assert run.status == 0 and run.one("breach")["cause"] == "sleep"


@scenario(
    arches=["x86_64"],
    guest=Guest(modules=("zram",), memory_mb=256),
    setup="echo 64M >/sys/block/zram0/disksize; mkswap /dev/zram0; swapon /dev/zram0\n",
    script="""
    snoop_start --json
    workload use_up_memory &
    until [ -e short ] || ! kill -0 $!; do sleep 0.2; done
    grep pswpout /proc/vmstat >before
    play late_stall
    grep pswpout /proc/vmstat >after
    kill $!
    snoop_stop
    """,
)
def alarms_are_on_time_while_memory_is_short(run):
    before, after = (int(run.text(name).split()[1]) for name in ("before", "after"))
    assert after > before > 0, "the kernel did not have to reclaim"
    assert_alarms(run, {"real stall": BREACHES})
