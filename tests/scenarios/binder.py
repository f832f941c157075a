# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Synchronous binder calls, from the call to its reply."""

from rig import Scenario
from rig.truth import MS, WARNS, alarms, assert_exact, assert_summary, done_of

binder = Scenario("binder", args="--json --min 0")


def errors(run):
    return {wait["label"]: wait["error"] for wait in run.waits() if wait["label"]}


@binder.case("binder_plain", "caller_server_interface_and_code_are_right")
@binder.case("binder_nested", "a_server_can_call_another")
@binder.case("binder_tagged", "tagged_pointers_are_followed")
@binder.case("binder_batched", "the_call_is_found_behind_other_commands")
@binder.case("binder_oneway", "a_oneway_call_is_no_wait")
def calls_are_exact(run):
    assert_exact(run)


@binder.case("binder_reentrant 8")
def reentrant_calls_pair_up(run):
    assert_exact(run)
    waits = run.waits(interface="com.example.ICallback")
    assert len(waits) == 4 and len({wait["peer_tid"] for wait in waits}) == 1, waits


@binder.case("binder_slow")
def only_a_main_thread_warns_and_none_breaches(run):
    assert_exact(run, {"main": WARNS})
    assert done_of(run, run.wait("worker"))["limit_ns"] is None
    wait = run.wait("main")
    for line in alarms(run):
        for field in "pid", "peer_pid", "peer_tid", "interface":
            assert line[field] == wait[field], line


@binder.case("binder_queued")
def the_wait_for_a_free_thread_is_told(run):
    assert_exact(run)
    assert done_of(run, run.wait("last"))["queued_ns"] > 300 * MS


@binder.case("binder_interrupted")
def signals_do_not_split_a_call(run):
    assert run.notes["interruptions"] >= 3
    assert_exact(run)


@binder.case("binder_server_dies")
def a_dead_server_fails_the_call(run):
    assert errors(run) == {"in flight": "dead", "already dead": "dead"}
    assert_exact(run)
    assert done_of(run, run.wait("already dead"))["peer_pid"] is None


@binder.case("binder_rejected")
def the_driver_can_reject_a_call(run):
    assert errors(run) == {"bad handle": "failed", "too large": "failed"}
    assert_exact(run)


@binder.case("binder_frozen")
def a_frozen_server_fails_the_call(run):
    assert errors(run) == {"frozen": "frozen"}
    assert_exact(run)
    done = done_of(run, run.wait("frozen"))
    # The Rust driver refuses the call before its tracepoint.
    server = None if run.kernel == "rust" else run.notes["server"]
    assert (done["peer_pid"], done["interface"]) == (server, "com.example.IServer"), done


@binder.case("binder_never_taken 0", "a_call_that_no_thread_takes_is_described")
@binder.case("binder_never_taken 1", "also_when_it_is_tagged_and_batched")
def untaken_call_is_described(run):
    assert_exact(run, {"untaken": WARNS})
    for line in [*alarms(run), done_of(run, run.wait("untaken"))]:
        assert (line["interface"], line["peer_pid"]) == ("com.example.IServer", run.notes["server"])
        assert line["peer_tid"] is None and line["queued_ns"] is None, line


@binder.case("binder_caller_dies")
def a_dying_caller_ends_its_calls(run):
    assert len(run.waits(outcome="died")) == 2
    assert_exact(run)


@binder.case("binder_dies_in_callback")
def a_death_during_a_callback_ends_both_calls(run):
    assert run.wait("outer")["error"] == "dead" and run.wait("inner")["outcome"] == "died"
    assert_exact(run)


@binder.case("binder_fails_in_callback")
def a_failure_in_a_callback_leaves_the_outer_call_open(run):
    assert errors(run) == {"outer": None, "inner": None, "innermost": "failed"}
    assert_exact(run)


@binder.check
def the_summary_counts_every_call(run):
    assert_summary(run)
