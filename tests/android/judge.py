# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Holds anrsnoop's alarms against the ANRs that Android's own dispatcher raised."""

from dataclasses import dataclass, field

from rig.result import count, measure, select
from rig.truth import MS

TOLERANCE_NS = 25 * MS
# The dispatcher's timer has whole milliseconds, and its clock starts just before the send. The
# kernel may also wake it late by a thousandth of its sleep.
TIE_NS = 3 * MS


@dataclass
class Score:
    on_time: list = field(default_factory=list)  # ANRs, each with its warning and its breach
    missed: list = field(default_factory=list)  # ANRs
    false: list = field(default_factory=list)  # breaches
    wrong_guesses: list = field(default_factory=list)  # either, where the lines said "guess"
    ties: list = field(default_factory=list)  # either, where the wait ended right at its limit


def is_about(line, anr):
    return (line["kind"], line["process"]) == (anr["kind"], anr["process"])


def ended_at_its_limit(done):
    return abs(done["latency_ns"] - done["limit_ns"]) <= TIE_NS + done["limit_ns"] // 1000


def anrs_of(run):
    """Those since anrsnoop started."""
    start_ns = run.span_ns[0] if run.span_ns else run.lines[0]["ts_ns"]
    return [dict(anr) for anr in select(run.records, type="anr") if anr["ts_ns"] > start_ns]


def score(run):
    result, breaches = Score(), run.find("breach")
    ties = [done for done in run.find("done") if done["limit_ns"] and done["latency_ns"] and ended_at_its_limit(done)]
    for anr in anrs_of(run):
        warnings = [
            line
            for line in run.find("warn")
            if is_about(line, anr) and 0 < anr["ts_ns"] - line["ts_ns"] <= line["limit_ns"]
        ]
        near = [
            line
            for line in breaches
            if is_about(line, anr) and abs(line["ts_ns"] - anr["ts_ns"]) <= TOLERANCE_NS
        ]
        if warnings and near:
            breaches.remove(near[0])
            result.on_time.append(near[0])
            gap_ms = abs(near[0]["ts_ns"] - anr["ts_ns"]) / MS
            measure("gap between a breach and the dispatcher's ANR (ms)", gap_ms)
        elif any(is_about(e, anr) and abs(e["ts_ns"] - anr["ts_ns"]) <= TOLERANCE_NS for e in ties):
            result.ties.append(anr)
        elif warnings and warnings[-1]["limit_guessed"]:
            result.wrong_guesses.append(anr)
        else:
            result.missed.append(anr)
    for line in breaches:
        if any(done["id"] == line["id"] for done in ties):
            result.ties.append(line)
        else:
            (result.wrong_guesses if line["limit_guessed"] else result.false).append(line)
    return result


def assert_agrees(run, anrs=None, wrong_guesses=0):
    """No ANR is missed and no breach is false. `anrs` is how many Android is to raise."""
    result = score(run)
    assert not result.missed, f"{len(result.missed)} ANRs were missed: {result.missed}"
    assert not result.false, f"{len(result.false)} breaches are false: {result.false}"
    assert len(result.wrong_guesses) <= wrong_guesses, f"wrong guesses: {result.wrong_guesses}"
    assert anrs in (None, len(anrs_of(run))), anrs_of(run)
    return result


def count_score(result, name):
    for what, each in vars(result).items():
        for _ in each:
            count(f"{name}: {what.replace('_', ' ')}")
