# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Where the added instructions go, by kernel function. Only on request, and only on arm64."""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product
from typing import Iterator

from . import costs
from .harness import COUNTING, PAIRS, Bench, BenchError, Boot
from .table import Table

SMALLEST_SHOWN = 8  # instructions for each round trip
SAVE_SYMBOLS = "cat /proc/kallsyms >symbols"  # a BPF program has one only while it is loaded


class Symbols:
    def __init__(self, kallsyms: str) -> None:
        entries = sorted(line.split() for line in kallsyms.splitlines())
        self.addresses = [int(entry[0], 16) for entry in entries]
        self.names = [re.sub(r"^bpf_prog_[0-9a-f]{16}_", "BPF ", entry[2]) for entry in entries]

    def name(self, address: int) -> str:
        index = bisect_right(self.addresses, address)
        return self.names[index - 1] if index else "user space"

    def tally(self, stretch: str) -> Counter[str]:
        counts: Counter[str] = Counter()
        for line in stretch.splitlines():
            address, count = line.split()
            counts[self.name(int(address, 16))] += int(count)
        return counts


def differences(title: str, traced: Counter[str], untraced: Counter[str], rounds: int) -> Table:
    added = {name: (traced[name] - untraced[name]) / rounds for name in traced | untraced}
    shown = {name: count for name, count in added.items() if abs(count) >= SMALLEST_SHOWN}
    table = Table(title, ["function", "added"])
    for name in sorted(shown, key=shown.get, reverse=True):
        table.add(f"`{name}`", f"{shown[name]:+,.0f}")
    table.add("others", f"{sum(added.values()) - sum(shown.values()):+,.0f}")
    table.add("mean round trip, timer ticks included", f"{sum(added.values()):+,.0f}")
    return table


def measure(bench: Bench) -> Iterator[Table]:
    if bench.arch != "arm64":
        raise BenchError("the profiler knows only arm64: leave --arch out")
    plugin = f"{bench.build}/bench-profile.so,out={{work}}/profile"
    guest = replace(COUNTING, qemu_args=("-plugin", plugin))
    columns = ["untraced", *bench.columns]
    for kernel in bench.kernels:
        boot = Boot(bench, "profile", kernel, guest=guest)
        runs = boot.run({name: costs.script(bench, name, SAVE_SYMBOLS) for name in columns})
        stretches = iter((boot.folder / "boot/profile").read_text().split("\n\n"))
        profiles = defaultdict(list)
        order = ["untraced"] * costs.UNTRACED_RUNS + bench.columns
        for column, _, row in product(order, range(PAIRS), bench.rows):
            profiles[column, row].append(next(stretches))
        for column in bench.columns:
            symbols = Symbols(runs[column].text("symbols"))
            for row in bench.rows:
                yield differences(
                    f"{costs.COLUMNS[column]}, {costs.ROWS[row]}, Linux {kernel}",
                    min(map(symbols.tally, profiles[column, row]), key=Counter.total),
                    min(map(symbols.tally, profiles["untraced", row]), key=Counter.total),
                    bench.batches * runs[column].notes[f"{row}.rounds"],
                )
