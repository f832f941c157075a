# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Instructions added to a round trip, beside what Perfetto's events and slices add."""

from dataclasses import dataclass, replace
from typing import Iterator, Optional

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
    "handover": "futex ping-pong within an app",
}
COLUMNS = {"perfetto": "Perfetto", "watch": "`watch`", "hist": "`hist`"}

# Bad luck in the baseline would flatter every tracer, and it can last for a whole run.
UNTRACED_RUNS = 2


@dataclass(frozen=True)
class Path:
    """A dearer way that one of the round trips can take."""

    title: str
    row: str
    args: str = ""
    in_a_stall: bool = False


PATHS = {
    "tracefs": Path("binder call through tracefs", "binder", "--binder tracefs"),
    "looper": Path("input event with `--looper`", "input", "--looper"),
    "stall": Path("bystanders while a stall is open", "pipe", in_a_stall=True),
}

# Instructions added: the most allowed, and the aim. docs/performance.md derives them.
TARGETS: dict[tuple[str, str], tuple[int, Optional[int]]] = {
    ("binder", "6.1"): (3237, 1618),
    ("input", "6.1"): (5420, 3252),
    ("pipe", "6.1"): (704, 282),
    ("looper", "6.1"): (4770, None),
    ("binder", "6.12"): (2480, 1488),
    ("input", "6.12"): (3531, 1765),
    ("pipe", "6.12"): (675, 324),
    ("vsync", "6.12"): (686, 412),
    ("sensor", "6.12"): (684, 411),
    ("tracefs", "6.12"): (6820, 3100),
    ("looper", "6.12"): (2703, None),
    ("stall", "6.12"): (675, 324),
    ("null", "6.1"): (0, None),
    ("null", "6.12"): (0, None),
}


def workload(bench: Bench, slices: bool = False) -> str:
    return f"play bench_costs {int(slices)} {bench.lineup}"


def script(bench: Bench, column: str, before_stop: str = "") -> str:
    if column == "untraced":
        return "\n".join([workload(bench)] * UNTRACED_RUNS)
    if column == "perfetto":
        return f"perfetto_start\n{workload(bench, slices=True)}\n{before_stop}\nperfetto_stop"
    return f"snoop_start {bench.snoop_args(column)}\n{workload(bench)}\n{before_stop}\nsnoop_stop"


def path_script(bench: Bench, path: Path) -> str:
    alone = replace(bench, rows=[path.row], extra_args=f"{bench.extra_args} {path.args}")
    play = f"play bench_costs_in_a_stall {alone.lineup}" if path.in_a_stall else workload(alone)
    return f"snoop_start {alone.snoop_args()}\n{play}\nsnoop_stop"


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


def add_row(table: Table, runs: dict[str, Run], kernel: str, row: str, path: str = "") -> None:
    cells = cost_cells(runs, row)
    if path:
        cells[0] = PATHS[path].title
        cells += [""] * (table.header.index("share of Perfetto") - len(cells))
    if "watch" not in runs:
        table.add(*cells)
        return
    ours = added(runs, "watch", row)
    theirs = added(runs, "perfetto", row) if "perfetto" in runs else 0
    cells.append(f"{ours / theirs:.3f}" if theirs > 0 else "")
    if target := TARGETS.get((path or row, kernel)):
        limits = ["" if limit is None else f"{limit:,}" for limit in target]
        table.add_judged(*cells, *limits, met=ours <= target[0])
    else:
        table.add(*cells)


def measure(bench: Bench) -> Iterator[Table]:
    paths = {name: path for name, path in PATHS.items() if path.row in bench.rows}
    if "watch" not in bench.columns:
        paths = {}
    for kernel in bench.kernels:
        scripts = {column: script(bench, column) for column in ["untraced", *bench.columns]}
        more = {name: path_script(bench, path) for name, path in paths.items()}
        every = Boot(bench, "costs", kernel).run(scripts | more)
        runs = {column: every[column] for column in scripts}
        for name in every.keys() - {"untraced", "perfetto"}:
            require_every_wait_counted(every[name])
        header = ["round trip", "untraced", *(COLUMNS[column] for column in bench.columns)]
        header += ["share of Perfetto", "at most", "aim", ""]
        table = Table(f"Instructions for each round trip, {bench.arch}, Linux {kernel}", header)
        for row in bench.rows:
            add_row(table, runs, kernel, row)
        for name, path in paths.items():
            peers = {column: run for column, run in runs.items() if column != "hist"}
            add_row(table, peers | {"watch": every[name]}, kernel, path.row, name)
        yield table
