# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Instructions added to a round trip, beside what Perfetto's events and slices add."""

from typing import Iterator

from rig import Run

from .harness import Bench, Boot, require_every_wait_counted, round_trip_ns
from .table import Table

ROWS = {
    "binder": "binder call from a main thread",
    "input": "input event",
    "pipe": "pipe ping-pong between bystanders",
    "null": "null system call",
    "vsync": "vsync event",
    "sensor": "sensor event",
    "oneway": "oneway binder call",
}
COLUMNS = {"perfetto": "Perfetto", "watch": "`watch`", "hist": "`hist`"}

# Bad luck in the baseline would flatter every tracer, and it can last for a whole run.
UNTRACED_RUNS = 2

# Shares of Perfetto's cost: the one to reach, and the one to aim for.
TARGETS = {"binder": (0.30, 0.15), "input": (0.20, 0.10), "pipe": (0.20, 0.08)}
TARGETS_ON_KERNEL = {("input", "6.1"): (0.30, 0.18)}  # where a kprobe is the only way in


def workload(bench: Bench, slices: bool = False) -> str:
    return f"play bench_costs {int(slices)} {bench.lineup}"


def script(bench: Bench, column: str, before_stop: str = "") -> str:
    if column == "untraced":
        return "\n".join([workload(bench)] * UNTRACED_RUNS)
    if column == "perfetto":
        return f"perfetto_start\n{workload(bench, slices=True)}\n{before_stop}\nperfetto_stop"
    return f"snoop_start {bench.snoop_args(column)}\n{workload(bench)}\n{before_stop}\nsnoop_stop"


def added(runs: dict[str, Run], column: str, row: str) -> int:
    return round(round_trip_ns(runs[column], row) - round_trip_ns(runs["untraced"], row))


def cost_cells(runs: dict[str, Run], row: str) -> list[str]:
    """The untraced total, then what each tracer adds."""
    switches = runs["untraced"].notes[f"{row}.switches"]
    cells = [ROWS[row], f"{round_trip_ns(runs['untraced'], row):,.0f}"]
    for column in list(runs)[1:]:
        cells.append(f"{added(runs, column, row):+,}")
        # The scheduler chose differently, so part of the difference is not the tracer's.
        if abs((extra := runs[column].notes[f"{row}.switches"] - switches)) > 100:
            cells[-1] += f" ({extra / 1000:+.1f} switches)"
    return cells


def add_row(table: Table, runs: dict[str, Run], kernel: str, row: str) -> None:
    cells = cost_cells(runs, row)
    if not {"perfetto", "watch"} <= runs.keys():
        table.add(*cells)
    elif row == "null":
        table.add_judged(*cells, "", "nothing", "nothing", met=added(runs, "watch", row) <= 0)
    else:
        share = added(runs, "watch", row) / added(runs, "perfetto", row)
        if target := TARGETS_ON_KERNEL.get((row, kernel), TARGETS.get(row)):
            limits = [f"{limit:.2f}" for limit in target]
            table.add_judged(*cells, f"{share:.3f}", *limits, met=share <= target[0])
        else:
            table.add(*cells, f"{share:.3f}")


def measure(bench: Bench) -> Iterator[Table]:
    for kernel in bench.kernels:
        scripts = {column: script(bench, column) for column in ["untraced", *bench.columns]}
        runs = Boot(bench, "costs", kernel).run(scripts)
        for column in runs.keys() & {"watch", "hist"}:
            require_every_wait_counted(runs[column])
        header = ["round trip", "untraced", *(COLUMNS[column] for column in bench.columns)]
        if {"perfetto", "watch"} <= runs.keys():
            header += ["`watch` / Perfetto", "target", "aim", ""]
        table = Table(f"Instructions for each round trip, {bench.arch}, Linux {kernel}", header)
        for row in bench.rows:
            add_row(table, runs, kernel, row)
        yield table
