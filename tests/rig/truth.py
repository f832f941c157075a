# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Compares anrsnoop's lines with the times that the workload recorded."""

from collections import defaultdict
from typing import Optional, Sequence

from .result import Line, Run, count, measure

MS = 1_000_000
INPUT_LIMIT_NS = 5000 * MS
LATENCY_TOLERANCE_NS = 1 * MS
MAX_BLUR_NS = 10 * MS
ALARM_TOLERANCE_NS = 20 * MS
WARNS = [50, 90]
BREACHES = [50, 90, 100]


def identity(wait: Line) -> tuple:
    """What a line and a record of the same wait agree on, besides the time."""
    if wait["kind"] == "input":
        return "input", wait["seq"], wait["pid"]
    return wait["kind"], wait["tid"], wait.get("code") or 0


def lines_of(run: Run, wait: Line) -> list[Line]:
    """Every line about a recorded wait."""
    return [
        line
        for line in run.lines
        if line["type"] in ("warn", "breach", "done")
        and identity(line) == identity(wait)
        and wait["start_ns"] <= line["start_ns"] <= wait["start_ns"] + MAX_BLUR_NS
        and line["start_ns"] <= (wait["end_ns"] or line["start_ns"])
    ]


def done_of(run: Run, wait: Line) -> Line:
    done = [line for line in lines_of(run, wait) if line["type"] == "done"]
    assert len(done) == 1, f"{len(done)} done lines for {dict(wait)}"
    return done[0]


def alarms(run: Run) -> list[Line]:
    return [line for line in run.lines if line["type"] in ("warn", "breach")]


def assert_near(name: str, reported_ns: Optional[int], true_ns: int) -> None:
    assert reported_ns is not None, f"{name} is null, and should be {true_ns}"
    error_ns = abs(reported_ns - true_ns)
    assert error_ns <= LATENCY_TOLERANCE_NS, f"{name} is {reported_ns}, and should be {true_ns}"
    measure(f"error of {name} (ms)", error_ns / MS)


def errors_ns(done: Line, wait: Line) -> dict[str, int]:
    """How far each time of the line is from the workload's own clock readings."""
    # Any moment from the kill until the process is gone is a true time of death.
    shortest_ns = wait["end_ns"] - wait["start_ns"]
    longest_ns = (wait["gone_ns"] or wait["end_ns"]) - wait["start_ns"]
    errors = {
        "start": abs(done["start_ns"] - wait["start_ns"]),
        "latency": max(shortest_ns - done["latency_ns"], done["latency_ns"] - longest_ns, 0),
    }
    if wait["kind"] == "binder" and wait["taken_ns"]:
        assert done["queued_ns"] is not None, "queued_ns is null"
        errors["queued time"] = abs(done["queued_ns"] - (wait["taken_ns"] - wait["start_ns"]))
    return errors


def is_between_readings(done: Line, wait: Line) -> bool:
    """Whether each moment of the line lies between the readings on either side of it."""
    start_ns, end_ns = done["start_ns"], done["start_ns"] + done["latency_ns"]
    if wait["kind"] == "input":
        last_ns = wait["answered_ns"] or wait["gone_ns"] or wait["end_ns"] + LATENCY_TOLERANCE_NS
        order = [wait["start_ns"], start_ns, wait["written_ns"]], [wait["end_ns"], end_ns, last_ns]
    else:
        taken = [start_ns + done["queued_ns"], wait["taken_ns"]] if wait["taken_ns"] else []
        answered = [wait["answered_ns"]] if wait["outcome"] == "finished" else []
        answered = [moment for moment in answered if moment]
        last_ns = wait["gone_ns"] or wait["end_ns"]
        order = ([wait["start_ns"], start_ns, *taken, *answered, end_ns, last_ns],)
    return all(None not in moments and moments == sorted(moments) for moments in order)


def assert_same_wait(done: Line, wait: Line, timed: bool = True) -> bool:
    """Returns whether the record was blurred.

    A thread can lose the CPU between its clock reading and the kernel's, which puts the record
    out by as much. Then the readings on the other side of each moment must bear the line out.
    """
    fields = ["outcome", "pid", "event" if wait["kind"] == "input" else "error"]
    if wait["kind"] == "binder" and wait["taken_ns"]:
        fields += ["interface", "peer_pid", "peer_tid"]
    both = f"\nline:   {done}\nrecord: {dict(wait)}"
    for field in fields:
        assert done[field] == wait[field], f"{field} should be {wait[field]!r}{both}"
    if not timed:
        return False
    errors = errors_ns(done, wait)
    if max(errors.values()) > LATENCY_TOLERANCE_NS:
        excused = max(errors.values()) <= MAX_BLUR_NS and is_between_readings(done, wait)
        assert excused, f"errors in ns: {errors}{both}"
        count("waits whose record was blurred")
        return True
    count("waits timed within 1 ms")
    for name, error_ns in errors.items():
        measure(f"error of {name} (ms)", error_ns / MS)
    return False


def assert_each_wait_once(run: Run, kinds: Sequence[str] = ("input", "binder"), timed=True):
    """For --min 0: the done lines are the ended waits, no more and no fewer."""
    waits, lines = defaultdict(list), defaultdict(list)
    for wait in run.waits():
        if wait["kind"] in kinds and wait["outcome"]:
            waits[identity(wait)].append(wait)
    done = [line for line in run.find("done") if line["kind"] in kinds]
    for line in sorted(done, key=lambda line: line["start_ns"]):
        lines[identity(line)].append(line)
    assert waits, "the workload recorded no wait"
    assert len({line["id"] for line in done}) == len(done), "two waits share an id"
    blurred = []
    for key in [*waits, *lines]:
        assert len(lines[key]) == len(waits[key]), (
            f"{key}: {len(lines[key])} done lines for {len(waits[key])} waits\n"
            f"lines:   {lines[key][:2]}\nrecords: {[dict(wait) for wait in waits[key][:2]]}"
        )
        for line, wait in zip(lines[key], waits[key]):
            if assert_same_wait(line, wait, timed):
                blurred.append(line)
    assert len(blurred) <= 2 + len(done) // 100, f"too many are out to be chance: {blurred[:3]}"


def assert_alarms(
    run: Run, expected: dict[str, Sequence[int]], limit_ns: int = INPUT_LIMIT_NS
) -> None:
    """The run's alarms are exactly these, each on time: {label: percents}. 100 is the breach."""
    unexpected = alarms(run)
    for label, percents in expected.items():
        wait = run.wait(label)
        lines = lines_of(run, wait)
        assert len({line["id"] for line in lines}) == 1, f"{label}: expected one id in {lines}"
        raised = [line for line in lines if line["type"] != "done"]
        seen = [line["percent"] if line["type"] == "warn" else 100 for line in raised]
        assert seen == list(percents), f"{label}: alarms at {seen}%, expected {percents}"
        for line, percent in zip(raised, percents):
            unexpected.remove(line)
            assert line["limit_ns"] == limit_ns, line
            moment_ns = limit_ns * percent // 100
            assert line["ts_ns"] >= line["start_ns"] + moment_ns, f"too early: {line}"
            delay_ns = line["ts_ns"] - wait["start_ns"] - moment_ns
            assert delay_ns <= ALARM_TOLERANCE_NS, f"{delay_ns / MS} ms late: {line}"
            assert line["ts_ns"] < (wait["end_ns"] or 2**63), f"the wait was over: {line}"
            measure("delay of an alarm (ms)", delay_ns / MS)
    assert not unexpected, f"false alarm: {unexpected[0]}"


def assert_exact(run: Run, expected_alarms: Optional[dict[str, Sequence[int]]] = None) -> None:
    """Each wait once and on time, these alarms and no others, and nothing lost."""
    assert_each_wait_once(run)
    assert_alarms(run, expected_alarms or {})
    assert not run.find("lost"), run.find("lost")


def assert_summary(run: Run) -> None:
    """For a whole run without filters or losses: its frame, and the summary's counts."""
    assert run.status == 0, run.stderr
    ready, summary = run.lines[0], run.lines[-1]
    assert (ready["type"], ready["schema"], summary["type"]) == ("ready", 1, "summary")
    for kind in "input", "binder":
        ended = [wait for wait in run.waits(kind=kind) if wait["outcome"]]
        assert summary["waits"].get(kind, 0) == len(ended), f"{len(ended)} {kind}: {summary}"
    assert summary["warnings"] == len(run.find("warn")), summary
    assert summary["breaches"] == len(run.find("breach")), summary
    assert summary["lost"] == 0, summary
