# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Full tables, a full ring buffer, and two CPUs."""

from rig import Guest, Scenario, scenario
from rig.truth import BREACHES, assert_alarms, assert_each_wait_once, assert_same_wait
from rig.truth import assert_summary, done_of

full = Scenario("full_tables", args="--json --min 0")


def assert_losses_cover_the_gap(run, kind):
    waits = len(run.waits(kind=kind)) + run.notes.get("unrecorded", 0)
    missing = waits - len(run.find("done", kind=kind))
    lost = run.find("lost")
    assert missing > 0, "nothing overflowed, so this test needs a larger flood"
    assert all(line["what"] and line["count"] > 0 for line in lost), lost
    assert sum(line["count"] for line in lost) >= missing, f"{missing} are missing: {lost}"


@full.case("too_many_channels", "channels_beyond_the_table_are_counted")
@full.case("too_many_events", "events_beyond_a_channels_queue_are_counted")
def input_losses_are_counted(run):
    assert_losses_cover_the_gap(run, "input")
    assert_alarms(run, {"real stall": BREACHES})


@full.case("binder_reentrant 40")
def calls_nested_too_deep_are_counted(run):
    assert_losses_cover_the_gap(run, "binder")
    assert_alarms(run, {})
    reported = {line["code"] for line in run.find("done", kind="binder")}
    assert {1, 2, 1000} <= reported
    for wait in run.waits():
        if wait["code"] in reported:
            assert_same_wait(done_of(run, wait), wait)


@full.case("ring_overflow $snoop 14000")
def a_full_ring_buffer_causes_no_false_breach(run):
    assert_losses_cover_the_gap(run, "input")
    assert_alarms(run, {"end is lost": [50], "real stall": BREACHES})


@full.check
def the_summary_totals_the_losses(run):
    assert run.status == 0
    assert run.one("summary")["lost"] == sum(line["count"] for line in run.find("lost")) > 0


# This guest runs in real time, so nothing here depends on how long a wait took.
@scenario(workload="race", args="--json --min 0 --limit input=5m", guest=Guest(None, cpus=2))
def two_cpus_count_each_wait_once(run):
    assert_each_wait_once(run, timed=False)
    assert_alarms(run, {})
    assert_summary(run)
