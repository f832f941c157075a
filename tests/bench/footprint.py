# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Start-up, CPU time and wake-ups on an idle device, memory, and the binary's size."""

from typing import Iterator

from .harness import Bench, Boot, describe_population, require_every_wait_counted
from .snapshot import Snapshot
from .table import LIMITS_HEADER, Table

PROCESSES = 200
CALM_DOWN_S = 5
IDLE_S = 30

MAX_IDLE_CPU_SHARE = 0.001
MAX_WAKE_UPS_EACH_S = 5
MAX_BINARY_MB = 3
MAX_READY_BILLIONS = 2

SCRIPT = """
play_until_prepared bench_idle {processes} {rest_s}
snoop_start {args}
snapshot ready
touch tracing
until [ -e resting ] || ! kill -0 "$player"; do sleep 0.2; done
sleep {calm_down_s}
snapshot first
sleep {idle_s}
snapshot last
wait "$player"
snoop_stop
"""


def measure(bench: Bench) -> Iterator[Table]:
    script = SCRIPT.format(
        processes=PROCESSES,
        args=bench.snoop_args(),
        calm_down_s=CALM_DOWN_S,
        idle_s=IDLE_S,
        rest_s=CALM_DOWN_S + IDLE_S + 1,
    )
    for kernel in bench.kernels:
        run = Boot(bench, "footprint", kernel).run({"idle": script})["idle"]
        require_every_wait_counted(run)
        ready, first, last = (Snapshot(run, name) for name in ("ready", "first", "last"))
        idle_s = last.uptime_s - first.uptime_s
        cpu_share = (last.cpu_ns - first.cpu_ns) / 1e9 / idle_s
        wake_ups = (last.wake_ups - first.wake_ups) / idle_s
        ready_s = (run.one("ready")["ts_ns"] - ready.launch_ns) / 1e9
        binary_mb = (bench.build / bench.arch / "anrsnoop").stat().st_size / 1e6

        title = f"An idle device ({describe_population(run)}), {bench.arch}, Linux {kernel}"
        table = Table(title, LIMITS_HEADER)
        table.add_at_most("share of a 1 GHz CPU", cpu_share, MAX_IDLE_CPU_SHARE, "{:.3%}")
        table.add_at_most("wake-ups a second, all threads", wake_ups, MAX_WAKE_UPS_EACH_S, "{:.1f}")
        last.add_memory_rows(table)
        table.add_at_most("binary", binary_mb, MAX_BINARY_MB, "{:.2f} MB")
        billions = ready.cpu_ns / 1e9
        table.add_at_most("instructions until `ready`", billions, MAX_READY_BILLIONS, "{:.2f} G")
        table.add("time until `ready` at 1 GHz, waiting included", f"{ready_s:.2f} s")
        yield table
