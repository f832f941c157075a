# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Whether independent pairs on two CPUs slow each other. It needs two idle cores on the host."""

import os
from statistics import median, quantiles
from typing import Iterator

from rig import Guest, Run

from . import costs
from .harness import Bench, Boot, require_every_wait_counted
from .table import Table

ROWS = {"lone_binder": costs.ROWS["binder"], "input": costs.ROWS["input"], "pipe": costs.ROWS["pipe"]}
REPEATS = 10
NOISE = 1.1  # this guest runs in the host's real time


def slowdowns(run: Run, row: str) -> list[float]:
    """For each repeat and pair: its round trip beside the other pair, over its round trip alone."""

    def times_ns(phase: str) -> list[int]:
        return [record["value"] for record in run.records if record["key"] == f"{row}.{phase}.ns"]

    return [together / alone for alone, together in zip(times_ns("alone"), times_ns("together"))]


def describe(ratios: list[float]) -> str:
    low, middle, high = quantiles(ratios)
    return f"{middle:.2f} ({low:.2f} to {high:.2f})"


def measure(bench: Bench) -> Iterator[Table]:
    play = f"play bench_pairs {REPEATS} {' '.join(ROWS)}"
    scripts = {"untraced": play, "watch": f"snoop_start {bench.snoop_args()}\n{play}\nsnoop_stop"}
    for kernel in bench.kernels:
        runs = Boot(bench, "smp", kernel, guest=Guest(shift=None, cpus=2)).run(scripts)
        require_every_wait_counted(runs["watch"])
        table = Table(
            f"Two pairs' round trip over one pair's, on 2 CPUs, {bench.arch}, Linux {kernel} "
            f"(median and quartiles; host load {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores)",
            ["round trip", "untraced", "`watch`", "at most", ""],
        )
        for row, name in ROWS.items():
            untraced, traced = (slowdowns(run, row) for run in runs.values())
            limit = NOISE * max(median(untraced), 1)
            cells = name, describe(untraced), describe(traced), f"{limit:.2f}"
            table.add_judged(*cells, met=median(traced) <= limit)
        yield table
