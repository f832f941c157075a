# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Whether independent pairs on two CPUs slow each other. It needs two idle cores on the host."""

from statistics import median, quantiles
from typing import Iterator

from rig import Guest, Run

from . import costs
from .harness import Bench, Boot, noted, require_every_wait_counted
from .table import Table

TRAFFIC = {"binder": "lone_binder", "input": "input", "pipe": "pipe"}
PASSES = 7  # the columns take turns, because one burst on the host can spoil a whole pass
REPEATS = 6
NOISE = 1.1  # this guest runs in the host's real time
MIN_OVERLAP = 500  # of 1,000 round trips; a busy host runs the guest's CPUs in turns
MIN_SAMPLES = 20


def slowdowns(run: Run, row: str) -> list[float]:
    """A pair's round trip beside the other pair over the same alone, whenever both truly ran."""
    keys = "alone.ns", "together.ns", "together.overlap"
    samples = zip(*(noted(run, f"{TRAFFIC[row]}.{key}") for key in keys))
    return [together / alone for alone, together, overlap in samples if overlap >= MIN_OVERLAP]


def describe(ratios: list[float]) -> str:
    if len(ratios) < MIN_SAMPLES:
        return "unknown: the host is too busy"
    low, middle, high = quantiles(ratios)
    return f"{middle:.2f} ({low:.2f} to {high:.2f})"


def passes(runs: dict[str, Run], column: str) -> list[Run]:
    return [runs[f"{column}{turn}"] for turn in range(PASSES)]


def add_row(table: Table, runs: dict[str, Run], row: str) -> None:
    untraced, traced = (
        [ratio for run in passes(runs, column) for ratio in slowdowns(run, row)]
        for column in ("untraced", "watch")
    )
    cells = costs.ROWS[row], describe(untraced), describe(traced)
    if min(len(untraced), len(traced)) < MIN_SAMPLES:
        table.add(*cells)
    else:
        limit = NOISE * max(median(untraced), 1)
        table.add_judged(*cells, f"{limit:.2f}", met=median(traced) <= limit)


def measure(bench: Bench) -> Iterator[Table]:
    play = f"play bench_pairs {REPEATS} {' '.join(TRAFFIC.values())}"
    columns = {"untraced": play, "watch": f"snoop_start {bench.snoop_args()}\n{play}\nsnoop_stop"}
    scripts = {f"{name}{turn}": columns[name] for turn in range(PASSES) for name in columns}
    for kernel in bench.kernels:
        runs = Boot(bench, "smp", kernel, guest=Guest(shift=None, cpus=2)).run(scripts)
        for run in passes(runs, "watch"):
            require_every_wait_counted(run)
        table = Table(
            f"Slowdown by a second pair on the other CPU, {bench.arch}, Linux {kernel}",
            ["round trip: median (quartiles)", "untraced", "`watch`", "at most", ""],
        )
        for row in TRAFFIC:
            add_row(table, runs, row)
        yield table
