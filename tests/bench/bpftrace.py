# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The same round trips on x86-64, beside the same probes written plainly in bpftrace."""

import re
import subprocess
from dataclasses import replace
from typing import Iterator

from rig import Run

from . import costs
from .harness import COUNTING, Bench, BenchError, Boot, require_every_wait_counted
from .table import Table

BPFTRACE = "/usr/bin/bpftrace"
KERNEL = "6.1"  # plain.bt knows this kernel's iov_iter


def guest_files() -> dict[str, str]:
    """The host's bpftrace, which runs only in the guest, with its libraries."""
    listing = subprocess.run(["ldd", BPFTRACE], capture_output=True, text=True)
    if listing.returncode:
        raise BenchError(f"cannot list the libraries of {BPFTRACE}: run `make deps`")
    libraries = {path: path for path in re.findall(r"(/\S+) \(0x", listing.stdout)}
    return libraries | {"/bin/bpftrace": BPFTRACE, "/plain.bt": "{root}/tests/bench/plain.bt"}


def require_bpftrace_counted(run: Run) -> None:
    maps = {name: value for line in run.find("map") for name, value in line["data"].items()}
    for kind in "input", "binder":
        if (counted := maps.get(f"@{kind}", 0)) != (made := run.notes[f"waits.{kind}"]):
            raise BenchError(f"{run.folder}: bpftrace counted {counted} of {made} {kind} waits")


def measure(bench: Bench) -> Iterator[Table]:
    scripts = {
        "untraced": costs.script(bench, "untraced"),
        "bpftrace": f"bpftrace_start /plain.bt\n{costs.workload(bench)}\nsnoop_stop",
        "watch": costs.script(bench, "watch"),
    }
    guest = replace(COUNTING, memory_mb=2048)
    runs = Boot(bench, "bpftrace", KERNEL, "x86_64", guest, guest_files()).run(scripts)
    require_bpftrace_counted(runs["bpftrace"])
    require_every_wait_counted(runs["watch"])
    table = Table(
        f"Instructions for each round trip, x86_64, Linux {KERNEL}",
        ["round trip", "untraced", "bpftrace", "`watch`", "`watch` / bpftrace", "target", ""],
    )
    for row in bench.rows:
        ours, theirs = (costs.added(runs, column, row) for column in ("watch", "bpftrace"))
        cells = costs.cost_cells(runs, row)
        if row == "null":
            table.add_judged(*cells, "", "nothing", met=ours <= 0)
        else:
            table.add_judged(*cells, f"{ours / theirs:.2f}", "under 1", met=ours < theirs)
    yield table
