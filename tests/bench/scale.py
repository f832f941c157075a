# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Ten times a busy phone: losses, the alarms' delay, memory, and the cost of one event."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate
from typing import Iterator

from rig import Run
from rig.result import Line
from rig.truth import ALARM_TOLERANCE_NS, BREACHES, INPUT_LIMIT_NS, MS, WARNS, identity

from . import costs
from .harness import COUNTING, Bench, Boot, describe_population, lost, round_trip_ns, uncounted
from .snapshot import Snapshot
from .table import LIMITS_HEADER, Table

PROCESSES = 2000
STUCK = 50
ROWS = ["binder", "input", "pipe"]
MAX_COST_RATIO = 1.2

SCRIPT = """
echo 100000 >/proc/sys/kernel/threads-max
play_until_prepared bench_scale {processes} {stuck} {lineup}
snoop_start_stamped {args}
snapshot ready
play_on
snapshot last
snoop_stop
wait
"""


def most_open_at_once(waits: list[Line]) -> int:
    steps = [(wait["start_ns"], 1) for wait in waits] + [(wait["end_ns"], -1) for wait in waits]
    return max(accumulate(step for _, step in sorted(steps)))


def lines_by_wait(run: Run) -> dict[tuple, list[Line]]:
    """The lines about waits, each with the time when the reader got its last byte."""
    arrivals = [tuple(map(int, line.split())) for line in run.text("arrivals").splitlines()]
    ends = accumulate(len(text) + 1 for text in run.file("stdout").split(b"\n"))
    lines = defaultdict(list)
    for line, end in zip(run.lines, ends):
        if line["type"] in ("warn", "breach", "done"):
            arrived_ns = arrivals[bisect_left(arrivals, (end, 0))][1]
            lines[identity(line)].append(line | {"arrived_ns": arrived_ns})
    return lines


def covers(line: Line, wait: Line) -> bool:
    return wait["start_ns"] <= line["start_ns"] <= wait["end_ns"]


def add_alarm_rows(table: Table, run: Run) -> None:
    lines = lines_by_wait(run)
    unreported, wrong_alarms, delays_ns = 0, 0, []
    for wait in run.waits():
        own = lines.pop(identity(wait), [])
        alarms = {line.get("percent", 100): line for line in own if line["type"] != "done"}
        expected = {"input": BREACHES, "binder": WARNS}[wait["kind"]] * (wait["label"] == "stuck")
        unreported += not any(line["type"] == "done" and covers(line, wait) for line in own)
        wrong_alarms += len(alarms.keys() ^ set(expected))
        for percent, line in alarms.items():
            delays_ns.append(line["arrived_ns"] - line["start_ns"] - INPUT_LIMIT_NS * percent / 100)
    wrong_alarms += sum(line["type"] != "done" for others in lines.values() for line in others)
    table.add_at_most("waits lost or miscounted", uncounted(run), 0)
    table.add("stack samples lost", f"{lost(run, 'stack_samples'):,}")
    table.add("waits whose thread found no room to be sampled", f"{lost(run, 'verdict'):,}")
    table.add_at_most("slow waits without a `done` line", unreported, 0)
    table.add_at_most(f"alarms missing or false, beside {len(delays_ns)} raised", wrong_alarms, 0)
    worst_ms, limit_ms = max(delays_ns, default=float("inf")) / MS, ALARM_TOLERANCE_NS / MS
    table.add_at_most("worst delay until an alarm is read", worst_ms, limit_ms, "{:.1f} ms")


def add_cost_rows(table: Table, runs: dict[str, Run]) -> None:
    for row in ROWS:
        quiet, run = costs.added(runs, "watch", row), runs["crowded"]
        crowded = round_trip_ns(run, f"watch.{row}") - round_trip_ns(run, f"untraced.{row}")
        name = f"{costs.ROWS[row]}: {crowded:+,.0f} instructions, {quiet:+,} when quiet"
        table.add_at_most(name, crowded / quiet, MAX_COST_RATIO, "{:.2f} times")


def measure(bench: Bench) -> Iterator[Table]:
    bench = replace(bench, rows=ROWS)
    scripts = {column: costs.script(bench, column) for column in ("untraced", "watch")}
    scripts["crowded"] = SCRIPT.format(
        processes=PROCESSES,
        stuck=STUCK,
        lineup=bench.lineup,
        args=bench.snoop_args(),
    )
    for kernel in bench.kernels:
        runs = Boot(bench, "scale", kernel, guest=replace(COUNTING, memory_mb=2048)).run(scripts)
        run = runs["crowded"]
        title = f"A crowded device ({describe_population(run)}), {bench.arch}, Linux {kernel}"
        table = Table(title, LIMITS_HEADER)
        table.add("waits open at once", f"{most_open_at_once(run.waits()):,}")
        table.add("stuck ones among them", f"{len(run.waits(label='stuck'))}")
        add_alarm_rows(table, run)
        Snapshot(run, "last").add_memory_rows(table)
        add_cost_rows(table, runs)
        table.add("instructions until `ready`", f"{Snapshot(run, 'ready').cpu_ns / 1e9:.2f} G")
        yield table
