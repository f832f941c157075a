# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The same round trips on arm64 6.12, beside Perfetto with its daemons running."""

from typing import Iterator

from rig import Run

from . import costs, daemons
from .harness import Bench, Boot, require_every_wait_counted, round_trip_ns
from .snapshot import Snapshot
from .table import Table

# The daemons work in bursts, which a median hides. So their CPU time is taken over a short run and
# a long one, and the difference leaves out what a run costs them whatever its length.
BATCHES = {"short": 10, "long": 210}
DRAIN_S = 3


def daemons_script(bench: Bench) -> str:
    lines = ["logd_start", "daemons_start", costs.workload(bench, slices=True), f"sleep {DRAIN_S}"]
    for row in bench.rows:
        for length, batches in BATCHES.items():
            lines += [
                f"snapshot {row}.{length}.first $daemons",
                f"workload bench_in_turns bench_costs 1 1 {batches} {row} >/dev/null || exit",
                f"sleep {DRAIN_S}",
                f"snapshot {row}.{length}.last $daemons",
            ]
    return "\n".join([*lines, "daemons_stop"])


def daemons_ns(run: Run, row: str) -> int:
    short_ns, long_ns = (
        Snapshot(run, f"{row}.{length}.last").cpu_ns - Snapshot(run, f"{row}.{length}.first").cpu_ns
        for length in BATCHES
    )
    rounds = (BATCHES["long"] - BATCHES["short"]) * run.notes[f"{row}.rounds"]
    return round((long_ns - short_ns) / rounds)


def measure(bench: Bench) -> Iterator[Table]:
    scripts = {column: costs.script(bench, column) for column in ("untraced", "watch")}
    scripts["daemons"] = daemons_script(bench)
    boot = Boot(bench, "peer", daemons.KERNEL, daemons.ARCH, files=daemons.guest_files())
    runs = boot.run(scripts)
    require_every_wait_counted(runs["watch"])
    daemons.require_whole_trace(runs["daemons"])
    table = Table(
        f"Instructions for each round trip, {daemons.ARCH}, Linux {daemons.KERNEL}",
        ["round trip", "untraced", "Perfetto's events", "its daemons", "`watch`", "`watch` / both"],
    )
    for row in bench.rows:
        events, ours = (costs.added(runs, column, row) for column in ("daemons", "watch"))
        reading = daemons_ns(runs["daemons"], row)
        table.add(
            costs.ROWS[row],
            f"{round_trip_ns(runs['untraced'], row):,.0f}",
            *(f"{added:+,}" for added in (events, reading, ours)),
            f"{ours / (events + reading):.3f}" if events > 0 else "",
        )
    yield table
