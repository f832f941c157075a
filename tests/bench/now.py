# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""How long `now` takes, from its launch to its exit, on a device with stuck apps."""

from typing import Iterator

from .footprint import PROCESSES
from .harness import Bench, Boot, describe_population
from .table import LIMITS_HEADER, Table

STUCK = 10
MAX_SECONDS = 2

SCRIPT = f"""
play_until_prepared bench_stuck {PROCESSES} {STUCK}
cat /proc/uptime >times
anrsnoop {{args}} >stdout 2>stderr
echo $? >status
cat /proc/uptime >>times
play_on
"""


def measure(bench: Bench) -> Iterator[Table]:
    script = SCRIPT.format(args=bench.snoop_args("now"))
    for kernel in bench.kernels:
        run = Boot(bench, "now", kernel).run({"now": script})["now"]
        before, after = (float(line.split()[0]) for line in run.text("times").splitlines())
        stuck = {wait["pid"] for wait in run.waits(label="stuck")}
        judged = {line["pid"] for line in run.find("stuck", cause="sleep")}
        wrong = len(stuck ^ {line["pid"] for line in run.find("stuck")} | stuck - judged)

        title = f"`now` ({describe_population(run)}), {bench.arch}, Linux {kernel}"
        table = Table(title, LIMITS_HEADER)
        table.add_at_most("time from launch to exit at 1 GHz", after - before, MAX_SECONDS, "{:.2f} s")
        table.add_at_most(f"apps missed, misjudged or false, beside {len(stuck)} stuck", wrong, 0)
        yield table
