# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Stops, restarts, storms and hostile apps: nothing is lost unannounced, and no breach is false."""

from collections import Counter

from rig import Scenario
from rig.truth import ALARM_TOLERANCE_NS, BREACHES, LATENCY_TOLERANCE_NS, WARNS, alarms
from rig.truth import assert_alarms, assert_each_wait_once, assert_exact, assert_same_wait
from rig.truth import done_of, lines_of

faults = Scenario("faults", args="--json --min 0", arches=["x86_64"])


def assert_recovered(run):
    """The stall of stall_behind_a_server() has its time, its names and its whole verdict."""
    wait = run.wait("recovered")
    assert_same_wait(done_of(run, wait), wait)
    (breach,) = [line for line in lines_of(run, wait) if line["type"] == "breach"]
    assert (breach["process"], breach["cause"]) == ("com.example.later", "sleep"), breach
    assert breach["culprit"]["pid"] == run.notes["slow server"], breach
    assert breach["chain"][0]["interface"] == "com.example.ISlow", breach
    assert breach["breakdown"]["binder_ns"] > 0.95 * breach["limit_ns"], breach


def losses(run):
    totals = Counter()
    for line in run.find("lost"):
        totals[line["what"]] += line["count"]
    return totals


def hash_maps(run, when):
    """The keys in each of the kernel's hash maps, by name."""
    notes = run.notes.items()
    maps = {key.split("/")[1]: keys for key, keys in notes if key.startswith(f"{when}/")}
    assert {"process_by_pid", "thread_by_tid", "channel_by_inod"} <= set(maps), maps
    return maps


@faults.case("tracer_stopped $snoop")
def stopped_for_10_s_it_catches_up(run):
    assert_each_wait_once(run)
    assert not run.find("lost")
    # Each wait gets the alarms that it truly reached, even if it is over by now, and no others.
    reached = {"warned before": WARNS, "seen before": [], "near miss within": WARNS}
    reached |= {label: BREACHES for label in ("overdue within", "overdue after", "young after")}
    for label, percents in reached.items():
        raised = [line for line in lines_of(run, run.wait(label)) if line["type"] != "done"]
        assert [line.get("percent", 100) for line in raised] == percents, (label, raised)
        for line, percent in zip(raised, percents):
            due_ns = line["start_ns"] + line["limit_ns"] * percent // 100
            latest_ns = max(due_ns, run.notes["continued_ns"]) + ALARM_TOLERANCE_NS
            assert due_ns <= line["ts_ns"] <= latest_ns, line
    assert len(alarms(run)) == sum(map(len, reached.values()))


@faults.case("system_server_restarts")
def system_server_can_restart(run):
    assert_alarms(run, {"recovered": BREACHES})
    assert_recovered(run)
    assert not run.find("lost")
    orphan, call = done_of(run, run.wait("orphan")), run.wait("call")
    end_ns = orphan["start_ns"] + orphan["latency_ns"]
    assert orphan["outcome"] == "closed" and orphan["process"] == "com.example.survivor", orphan
    assert run.notes["killed_ns"] <= end_ns <= run.notes["gone_ns"] + LATENCY_TOLERANCE_NS, orphan
    assert call["error"] == "dead"
    assert_same_wait(done_of(run, call), call)


@faults.case("pid_reuse")
def a_reused_pid_inherits_nothing(run):
    assert_exact(run, {"second": BREACHES})
    first = run.wait("first")
    assert first["pid"] == run.wait("second")["pid"]
    for line in [*run.find("done", pid=first["pid"]), *alarms(run)]:
        life = "first" if line["start_ns"] < first["gone_ns"] else "second"
        assert line["process"] == f"com.example.{life}", line
    assert run.one("breach")["chain"][0]["process"] == "com.example.second"


@faults.case("hostile_floods_its_channel", "hostile_floods_of_answers_hide_no_stall")
@faults.case("hostile_answers_out_of_band", "hostile_answers_that_the_kernel_refuses_hide_no_stall")
@faults.case("hostile_answers_from_nowhere", "hostile_unreadable_answers_hide_no_stall")
@faults.case("hostile_feigns_death", "hostile_feigned_death_hides_no_stall")
@faults.case("hostile_answers_elsewhere", "hostile_answers_on_another_socket_hide_no_stall")
@faults.case("hostile_floods_a_server", "hostile_floods_of_calls_frame_no_server")
@faults.case("hostile_answers_for_another", "hostile_namesakes_cannot_answer_for_an_app")
def the_stall_is_its_own(run):
    assert_alarms(run, {"stall": BREACHES})
    assert_each_wait_once(run)
    pid = run.wait("stall")["pid"]
    for line in alarms(run):
        assert (line["pid"], line["culprit"]["tid"], line["cause"]) == (pid, pid, "sleep"), line


@faults.case("hostile_delegates")
def hostile_deaths_of_a_child_that_answered_hide_no_stall(run):
    assert_alarms(run, {"stall": BREACHES})
    wait = run.wait("stall")
    assert_same_wait(done_of(run, wait), wait)


@faults.case("hostile_answers_in_pieces")
def hostile_answers_in_pieces_hide_nothing_unannounced(run):
    """A message that cannot be read may have been the answer, so a breach could be false."""
    assert_each_wait_once(run)
    if not losses(run)["input_message"]:
        assert_alarms(run, {"stall": BREACHES})


@faults.case("hostile_plants_a_channel")
def hostile_channels_frame_no_app(run):
    assert_exact(run)


@faults.case("storm")
def a_storm_is_counted_and_passes(run):
    lost = losses(run)
    assert {"process_table", "thread_table", "clock_table"} <= set(lost), lost
    # Finding an app that never answered among so many processes can outlast its first warning.
    young = run.wait("young app")
    for line in run.find("warn", seq=young["seq"], pid=None):
        line["pid"] = young["pid"]
    assert_alarms(run, {label: BREACHES for label in ("old app", "young app", "recovered")})
    assert_recovered(run)
    assert all(line["ts_ns"] < run.notes["calm_ns"] for line in run.find("lost"))

    # Each of the storm's threads makes one call, to an interface of its own.
    calls = {wait["tid"]: wait for wait in run.waits(kind="binder", code=1)}
    done = run.find("done", kind="binder")
    missing = len(run.waits(kind="binder")) - len(done)
    assert 0 < missing <= lost["thread_table"] + lost["process_table"], (missing, lost)
    swarm = [line for line in done if line["process"] == "com.example.storm" and line["code"] == 1]
    unnamed = [line for line in swarm if line["interface"] is None]
    assert len(swarm) > 2048 and len(unnamed) <= lost["interface_name"], (len(unnamed), lost)
    for line in swarm:
        assert line["interface"] in (None, calls[line["tid"]]["interface"]), line

    before, during, after = (hash_maps(run, when) for when in ("before", "during", "after"))
    assert during["thread_by_tid"] > 8000 and during["process_by_pid"] > 3000, during
    assert after == before, (before, after)
