# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Start-up, CPU time and wake-ups on an idle device and under a busy log, memory, and the binary's size."""

from typing import Iterator

from .harness import LOGD, Bench, Boot, describe_population, require_every_wait_counted
from .snapshot import Snapshot
from .table import LIMITS_HEADER, Table

PROCESSES = 200
CALM_DOWN_S = 5
IDLE_S = 30
LOG_LINES_EACH_S = 300
LOG_S = 10

MAX_IDLE_CPU_SHARE = 0.001
MAX_IDLE_WAKE_UPS_EACH_S = 1
MAX_WAKE_UPS_EACH_S = 5
MAX_BINARY_MB = 3
MAX_READY_BILLIONS = 2

SCRIPT = """
logd_start
play_until_prepared bench_idle {processes} {rest_s} {log_s}
snoop_start {args}
snapshot ready
touch tracing
await_file resting
sleep {calm_down_s}
snapshot first
sleep {idle_s}
snapshot idle
workload log_chatter {lines} {log_s}
snapshot log
await_file touching
snapshot first_touch
workload log_chatter {lines} {log_s}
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
        lines=LOG_LINES_EACH_S,
        log_s=LOG_S,
        rest_s=CALM_DOWN_S + IDLE_S + LOG_S + 2,
    )
    for kernel in bench.kernels:
        run = Boot(bench, "footprint", kernel, files=LOGD).run({"idle": script})["idle"]
        require_every_wait_counted(run)
        names = "ready", "first", "idle", "log", "first_touch", "last"
        ready, first, idle, log, first_touch, last = (Snapshot(run, name) for name in names)
        ready_s = (run.one("ready")["ts_ns"] - ready.launch_ns) / 1e9
        binary_mb = (bench.build / bench.arch / "anrsnoop").stat().st_size / 1e6

        title = f"An idle device ({describe_population(run)}), {bench.arch}, Linux {kernel}"
        table = Table(title, LIMITS_HEADER)
        cpu_share = idle.cpu_share_since(first)
        table.add_at_most("share of a 1 GHz CPU", cpu_share, MAX_IDLE_CPU_SHARE, "{:.3%}")
        lines = f"{LOG_LINES_EACH_S} log lines a second"
        for name, start, end, limit in [
            ("all threads and workers", first, idle, MAX_IDLE_WAKE_UPS_EACH_S),
            (f"under {lines}", idle, log, MAX_WAKE_UPS_EACH_S),
            (f"under {lines} and touches", first_touch, last, MAX_WAKE_UPS_EACH_S),
        ]:
            wake_ups = end.wake_ups_each_s_since(start)
            table.add_at_most(f"wake-ups a second, {name}", wake_ups, limit, "{:.1f}")
        last.add_memory_rows(table)
        table.add_at_most("binary", binary_mb, MAX_BINARY_MB, "{:.2f} MB")
        billions = ready.cpu_ns / 1e9
        table.add_at_most("instructions until `ready`", billions, MAX_READY_BILLIONS, "{:.2f} G")
        table.add("time until `ready` at 1 GHz, waiting included", f"{ready_s:.2f} s")
        yield table
