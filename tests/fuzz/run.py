#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Runs fuzz targets for a time each, and prints what each got done. `make fuzz` builds them."""

import argparse
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
# An input that needs more than this is a finding too. The time is wall time, on a busy machine.
LIMITS = ["-timeout=120", "-rss_limit_mb=2048", "-malloc_limit_mb=512", "-max_len=65536"]
# Emptying ASan's default quarantine of 256 MiB looks like a hang to a starved process.
ENV = {"ASAN_OPTIONS": "quarantine_size_mb=32"} | dict(os.environ)


@dataclass(frozen=True)
class Outcome:
    passed: bool
    log: str
    wall_s: float
    cpu_s: float

    def figure(self, label):
        """The last value that libFuzzer printed."""
        return int([0, *re.findall(rf"{label}: +(\d+)", self.log)][-1])


def targets():
    return sorted(path.name.removesuffix("_fuzz.c") for path in FOLDER.glob("*_fuzz.c"))


def fuzz(build, name, work, *flags):
    """The corpus, the log and any failing input stay in the folder `work`."""
    (work / "corpus").mkdir(parents=True, exist_ok=True)
    command = [build / f"fuzz/{name}_fuzz", *LIMITS, "-print_final_stats=1", "-close_fd_mask=3"]
    command += [*flags, work / "corpus", FOLDER / "seeds" / name]
    start = time.monotonic()
    with (work / "log").open("wb") as log:
        child = subprocess.Popen(command, cwd=work, env=ENV, stdout=log, stderr=log)
    _, status, usage = os.wait4(child.pid, 0)
    text = (work / "log").read_text(errors="replace")
    return Outcome(status == 0, text, time.monotonic() - start, usage.ru_utime + usage.ru_stime)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", choices=targets())
    parser.add_argument("--build", type=Path, default=FOLDER / "../../build", help="make's BUILD")
    parser.add_argument("--seconds", type=int, default=600, help="of wall time for each target")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="targets at once")
    options = parser.parse_args()
    if options.seconds < 1 or options.jobs < 1:
        parser.error("--seconds and --jobs must be at least 1")
    build = options.build.resolve()

    def run(name):
        work = build / "fuzz/runs" / name
        outcome = fuzz(build, name, work, f"-max_total_time={options.seconds}")
        print(
            f"| `{name}` | {outcome.wall_s:.0f} s | {outcome.cpu_s:.0f} s "
            f"| {outcome.figure('number_of_executed_units'):,} | {outcome.figure('cov'):,} "
            f"| {'none' if outcome.passed else f'see {work}/log'} |",
            flush=True,
        )
        return outcome.passed

    print("| target | wall time | CPU time | executions | edges | finding |")
    print("|---|---|---|---|---|---|", flush=True)
    with ThreadPoolExecutor(options.jobs) as pool:
        return 0 if all(list(pool.map(run, options.names))) else 1


if __name__ == "__main__":
    sys.exit(main())
