# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Compares verdicts with a stall's construction, and with what its threads recorded."""

from collections import Counter
from typing import Callable, Optional, Union

from rig import Run, Scenario
from rig.result import Line, measure
from rig.truth import BREACHES, MS, alarms, assert_alarms, lines_of

from .plan import Process, Routine
from .stall import LABEL, Link, Stall

BREAKDOWN_TOLERANCE = 0.02
# The record spreads a step's CPU time evenly, but a starved thread gets it in turns of this length.
STARVED_TURN_NS = 50 * MS
PARTS = "running", "runnable", "binder", "lock", "io", "sleep", "other"
# Where a step's time goes when it is not on a CPU.
PART_OF_STEP = {
    "spin": "runnable",
    "call": "binder",
    "acquire": "lock",
    "wait": "lock",
    "read_disk": "io",
    "read_stuck_disk": "io",
    "fault_in_disk": "io",
    "touch_hoard": "io",
    "sleep": "sleep",
    "read": "sleep",
    "poll": "sleep",
    "poll_futex": "sleep",
    "read_tcp": "sleep",
    "ask": "sleep",
    "lock_file": "sleep",
    "join": "lock",
}
STATE_OF_CAUSE = {"busy": "running", "starved": "runnable"}
STATE_OF_WAIT = {"fuse": "io", "spin": "runnable"} | dict.fromkeys(
    ["pipe", "child", "unix_socket", "dns", "file_lock"], "sleep"
)


def elapsed_ns(line: Line) -> int:
    """Not up to ts_ns: another CPU's turn can come between a verdict and its line."""
    return line["latency_ns" if line["type"] == "done" else "elapsed_ns"]


def name_of(line: Line) -> str:
    return f"{line['type']} at {elapsed_ns(line) // MS} ms"


class Record:
    """What the threads of one plan noted."""

    def __init__(self, run: Run):
        self.notes = run.notes

    def pid(self, process: Process) -> int:
        return self.notes[f"{process.main.number}.pid"]

    def of_step(self, routine: Routine, position: int, key: str) -> Optional[int]:
        return self.notes.get(f"{routine.number}.{position}.{key}")

    def total(self, routine: Routine, key: str) -> int:
        return sum(self.of_step(routine, i, key) or 0 for i in range(len(routine.steps)))

    def who(self, actor: Union[Routine, Process]) -> Line:
        if isinstance(actor, Process):
            return {"pid": self.pid(actor), "tid": None, "process": actor.name}
        noted = {key: self.notes[f"{actor.number}.{key}"] for key in ("pid", "tid", "thread")}
        return noted | {"process": actor.process.name}

    def breakdown(self, routine: Routine, first_ns: int, last_ns: int) -> Optional[Counter]:
        """None unless the routine's steps explain the whole interval."""
        parts = Counter()
        for position, each in enumerate(routine.steps):
            start_ns = self.of_step(routine, position, "start_ns") or last_ns
            end_ns = self.of_step(routine, position, "end_ns") or last_ns
            overlap_ns = min(end_ns, last_ns) - max(start_ns, first_ns)
            if overlap_ns > 0 and each.name in PART_OF_STEP:
                rest_ns = overlap_ns
                for part, key in ("running", "cpu_ns"), ("runnable", "run_delay_ns"):
                    share = (self.of_step(routine, position, key) or 0) / (end_ns - start_ns)
                    parts[part] += overlap_ns * share
                    rest_ns -= overlap_ns * share
                parts[PART_OF_STEP[each.name]] += rest_ns
        return parts if parts.total() > 0.995 * (last_ns - first_ns) else None


def differences(what: str, reported: Optional[Line], expected: Line) -> list[str]:
    reported = reported or {}
    return [
        f"{what}.{key} is {reported.get(key)!r}, not {value!r}"
        for key, value in expected.items()
        if reported.get(key) != value
    ]


def expected_link(record: Record, link: Link) -> Line:
    entry = record.who(link.routine) | {"waits_on": link.waits_on, "inferred": link.inferred}
    if link.likely:
        entry["certainty"] = "likely"
    if link.callee:
        entry |= {"interface": link.callee.interface, "code": link.callee.number}
    return entry


def expected_chain(stall: Stall, record: Record, line: Line) -> list[Line]:
    chain = [expected_link(record, link) for link in stall.chain]
    for entry in chain if line["type"] == "done" else []:
        entry.pop("certainty", None)  # a waker may have confirmed it
    if stall.waker and line["type"] == "done":
        chain.append(record.who(stall.waker))
    return chain


def expected_culprit(stall: Stall, record: Record, line: Line) -> Line:
    waker = stall.waker if line["type"] == "done" else None
    if stall.waker and not waker and len(stall.chain) == 1:
        return {"pid": None, "tid": None}
    return record.who(stall.blamed or waker or stall.tail)


def verdict_faults(stall: Stall, record: Record, line: Line) -> list[str]:
    """What is wrong with a line's cause, culprit and chain."""
    chain, expected = line.get("chain") or [], expected_chain(stall, record, line)
    cause = stall.waker_cause if stall.waker and line["type"] == "done" else stall.cause
    faults = differences("line", line, {"cause": cause, "cycle_start": stall.cycle_start})
    faults += differences("culprit", line.get("culprit"), expected_culprit(stall, record, line))
    tids, true_tids = [entry["tid"] for entry in chain], [entry["tid"] for entry in expected]
    if tids != true_tids:
        return [*faults, f"the chain is {tids}, not {true_tids}"]
    for index, (entry, true_entry) in enumerate(zip(chain, expected)):
        faults += differences(f"chain[{index}]", entry, true_entry)
    for index, (entry, link) in enumerate(zip(chain, stall.chain)):
        faults += differences(f"chain[{index}].detail", entry["detail"], link.detail)
    return faults


def state_faults(stall: Stall, line: Line) -> list[str]:
    last_state = stall.last_state or STATE_OF_CAUSE.get(stall.cause, stall.cause)
    expected = [STATE_OF_WAIT.get(to.waits_on, to.waits_on) or last_state for to in stall.chain]
    states = [entry["state"] for entry in line["chain"][: len(expected)]]
    return [] if states == expected else [f"the states are {states}, not {expected}"]


def breakdown_faults(stall: Stall, record: Record, line: Line) -> list[str]:
    elapsed = elapsed_ns(line)
    reported = {part: line["breakdown"][f"{part}_ns"] for part in PARTS}
    pairs = {"the sum": (sum(reported.values()), elapsed)}
    parts = record.breakdown(stall.main, line["start_ns"], line["start_ns"] + elapsed)
    if parts and not stall.main_is_halted:
        pairs |= {part: (reported[part], parts[part]) for part in PARTS}
    is_starved_midway = stall.cause == "starved" and line["type"] != "done"
    faults = []
    for what, (reported_ns, true_ns) in pairs.items():
        error = abs(reported_ns - true_ns) / elapsed
        measure("error of a breakdown (% of the wait)", 100 * error)
        blur_ns = STARVED_TURN_NS if is_starved_midway and what in ("running", "runnable") else 0
        if error > BREAKDOWN_TOLERANCE + blur_ns / elapsed:
            faults.append(f"breakdown: {what} is {reported_ns / MS:.0f} ms, not {true_ns / MS:.0f}")
    return faults


def assert_verdicts(run: Run, stall: Stall, lines: list[Line]) -> None:
    record, report = Record(run), []
    for line in lines:
        faults = verdict_faults(stall, record, line) or state_faults(stall, line)
        if line.get("breakdown"):
            faults += breakdown_faults(stall, record, line)
        else:
            faults.append("no breakdown")
        if faults:
            report.append(f"{name_of(line)}: {'; '.join(faults)}")
    assert not report, "\n".join(["", *report])


def stall_lines(run: Run, timed: bool = True) -> list[Line]:
    """Both warnings and the breach, on time and alone, and then the done line."""
    if timed:
        assert_alarms(run, {LABEL: BREACHES})
    lines = lines_of(run, run.wait(LABEL))
    assert [line["type"] for line in lines] == ["warn", "warn", "breach", "done"], lines
    assert alarms(run) == lines[:-1], alarms(run)
    return lines


def add_case(scenario: Scenario, name: str, stall: Stall, also: Optional[Callable] = None) -> None:
    """A test of the verdict on each of a stall's lines. also(record, line) can ask for more."""

    @scenario.case(stall.plan.install(scenario, name), name)
    def judge(run: Run) -> None:
        # Under -icount, CPUs take turns on one clock, and each stands still in the other's turn.
        lines = stall_lines(run, timed=scenario.guest.cpus == 1)
        assert_verdicts(run, stall, lines)
        for line in lines if also else []:
            also(Record(run), line)


def stall_case(scenario: Scenario) -> Callable:
    """Decorator for a function that returns a stall, or a stall and add_case's `also`."""

    def add(build: Callable) -> None:
        built = build()
        add_case(scenario, build.__name__, *(built if isinstance(built, tuple) else [built]))

    return add
