# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Every event and call of an app that uses Android's own InputConsumer and libbinder."""

from collections import Counter

from android import Session, call, sleep
from android.session import DOWN, MOVE, UP
from rig.truth import assert_alarms, assert_each_wait_once, assert_near, done_of, lines_of

APP, SERVICE, STALL_MS = "com.example.real.app", "com.example.real.service", 5500

s = Session()
s.start(SERVICE)
s.start_tracing()
window = s.open_app(APP)
for setting in True, False:
    s.say("capture", window.id, setting)
    s.say("touch_mode", setting)
    s.wait(50)
for number in range(20):
    s.react(APP, "key", call("call", SERVICE, sleep(number % 5 * 10), code=1 + number % 7))
    s.key()
    s.wait(60)
for fingers in 1, 2, 16:
    s.swipe(moves=12, fingers=fingers)
    s.wait(100)
shadow = s.window(APP, column=1)
s.touch(DOWN)
s.wait(50)
s.say("drag_and_drop", window.id, shadow.id)
for action in MOVE, UP:
    s.touch(action)
    s.wait(50)
for label, action in [
    ("input_stall", sleep(STALL_MS)),
    ("input_stall_in_binder", call("call_under_a_key", SERVICE, sleep(STALL_MS), code=41)),
]:
    s.react(APP, label, action)
    s.key()
    s.wait(STALL_MS + 500)
s.post(APP, call("binder_stall", SERVICE, sleep(STALL_MS), code=42))
s.wait(STALL_MS + 500)
real = s.scenario("real_clients", f"--json --min 0 -u {s.uids[APP]}")


@real.check
def the_app_gets_every_event_type_and_batches_moves(run):
    events = Counter(wait["event"] for wait in run.waits(kind="input", outcome="finished"))
    assert set(events) == {"key", "motion", "focus", "capture", "drag", "touch_mode"}, events
    assert events["key"] >= 44 and events["motion"] >= 70, events
    moves = run.waits(event="motion")
    assert any(later["start_ns"] < first["end_ns"] for first, later in zip(moves, moves[1:]))


@real.check
def each_event_and_call_is_timed_once(run):
    assert_each_wait_once(run)
    summary = run.one("summary")
    for kind in "input", "binder":
        assert summary["waits"][kind] == len(run.waits(kind=kind)), summary
    assert summary["lost"] == 0, summary
    assert {line["process"] for line in run.find("done")} == {APP}


@real.check
def input_latency_splits_at_the_consumers_own_read_time(run):
    for wait in run.waits(kind="input"):
        done = done_of(run, wait)
        start_ns, end_ns = done["start_ns"], done["start_ns"] + done["latency_ns"]
        if done["unread_ns"] is None:
            # The app preempted the send, and read the event before the probe saw the send return.
            assert wait["taken_ns"] < start_ns and done["handling_ns"] is None, (wait, done)
            continue
        assert_near("unread time", done["unread_ns"], wait["taken_ns"] - start_ns)
        assert_near("handling time", done["handling_ns"], end_ns - wait["taken_ns"])


@real.check
def a_ping_has_no_interface(run):
    assert {done_of(run, ping)["interface"] for ping in run.waits(label="ping")} == {None}


@real.check
def stalls_are_caught_on_time(run):
    expected = {
        "input_stall": [50, 90, 100],
        "input_stall_in_binder": [50, 90, 100],
        "binder_stall": [50, 90],
    }
    assert_alarms(run, expected)


@real.check
def a_stall_in_libbinder_is_blamed_on_the_service(run):
    for stall, label in ("input_stall_in_binder", "call_under_a_key"), ("binder_stall",) * 2:
        call, lines = run.wait(label), lines_of(run, run.wait(stall))
        assert lines, stall
        for line in lines:
            caller, server = line["chain"]
            assert line["cause"] == "sleep", line
            assert (caller["interface"], caller["code"]) == (call["interface"], call["code"]), line
            assert (caller["tid"], server["tid"]) == (call["tid"], call["peer_tid"]), line
            assert line["culprit"]["tid"] == call["peer_tid"], line
            assert line["culprit"]["process"] == SERVICE, line
