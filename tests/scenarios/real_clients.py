# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Android's own InputPublisher, InputConsumer and libbinder as the workload."""

from collections import Counter

from rig import Scenario
from rig.truth import assert_alarms, assert_each_wait_once, assert_near, done_of, lines_of

# The program writes its processes' names over its own path.
PROGRAM = "/bin/clients-made-of-androids-libraries"

real = Scenario(
    "real_clients",
    files={PROGRAM: "{build}/{arch}/real-clients"},
    script=f"snoop_start --json --min 0\n{PROGRAM} >real.records\nsleep 0.5\nsnoop_stop",
)


@real.check
def the_workload_sends_every_event_type_and_batches_moves(run):
    events = Counter(wait["event"] for wait in run.waits(kind="input", outcome="finished"))
    assert events == dict(key=43, motion=42, focus=1, capture=1, drag=1, touch_mode=1)
    assert run.notes["batched_samples"] == 36
    assert len(run.waits(kind="binder", outcome="finished")) == 23


@real.check
def each_event_and_call_is_timed_once(run):
    assert_each_wait_once(run)
    summary = run.one("summary")
    for kind in "input", "binder":
        assert summary["waits"][kind] == len(run.waits(kind=kind)), summary
    assert summary["lost"] == 0, summary
    assert {line["process"] for line in run.find("done")} == {"com.example.real.app"}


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
    assert done_of(run, run.wait("ping"))["interface"] is None


@real.check
def stalls_are_caught_on_time(run):
    expected = {
        "input stall": [50, 90, 100],
        "input stall in binder": [50, 90, 100],
        "binder stall": [50, 90],
    }
    assert_alarms(run, expected)


@real.check
def a_stall_in_libbinder_is_blamed_on_the_service(run):
    for stall, label in ("input stall in binder", "call under a key"), ("binder stall",) * 2:
        call, lines = run.wait(label), lines_of(run, run.wait(stall))
        assert lines, stall
        for line in lines:
            caller, server = line["chain"]
            assert line["cause"] == "sleep", line
            assert (caller["interface"], caller["code"]) == (call["interface"], call["code"]), line
            assert (caller["tid"], server["tid"]) == (call["tid"], call["peer_tid"]), line
            assert line["culprit"]["tid"] == call["peer_tid"], line
            assert line["culprit"]["process"] == "com.example.real.service", line
