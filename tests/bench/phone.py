# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""A busy phone's mix on arm64 6.12: the whole cost of tracing it, beside Perfetto's."""

from dataclasses import replace
from typing import Callable, Iterator

from rig import Run

from . import daemons
from .harness import COUNTING, Bench, BenchError, Boot, require_every_wait_counted
from .snapshot import MAX_RESIDENT_MIB, MIB, Snapshot
from .table import LIMITS_HEADER, Table

PROCESSES = 200
LOG_LINES_EACH_S = 300
# Kinds of traffic: pairs of threads, how often each wakes in a second, and round trips each time.
MIX = {
    "input": (1, 120, 1),
    "vsync": (1, 120, 1),
    "sensor": (2, 100, 1),
    "binder": (20, 25, 4),
    "oneway": (10, 25, 4),
    "pipe": (4, 120, 6),
    "handover": (4, 120, 6),
}
MAX_SHARE, AIM = 0.2, 0.1
MAX_GROWTH_MIB = 0.5
TEXTS = ["deliverInputEvent", "IActivityManager::checkPermission", "Delivering touch"]

# The mix plays at a tenth of its rates first. The workload waits for the files `*.go`.
SCRIPT = """
logd_start
play_until_prepared bench_phone {slices} {processes} {warm_up_s} {seconds} {mix}
{start}
touch tracing
await_file warm
snapshot first {pids}
snapshot logd.first $logd
workload log_chatter {lines} {seconds} &
touch warm.go
sleep {seconds}
await_file played
snapshot last {pids}
snapshot logd.last $logd
touch played.go
wait "$player"
{stop}
"""
WARM_UP_S = 3


def script(bench: Bench, start: str = "", pids: str = "$logd", stop: str = "", slices: int = 0) -> str:
    return SCRIPT.format(
        slices=slices,
        processes=PROCESSES,
        warm_up_s=WARM_UP_S,
        seconds=bench.seconds,
        mix=" ".join(":".join(map(str, [kind, *rates])) for kind, rates in MIX.items()),
        lines=LOG_LINES_EACH_S,
        start=start,
        pids=pids,
        stop=stop,
    )


def busy_share(run: Run, seconds: int) -> float:
    """All the time that the CPU was not idle, whoever used it."""
    if run.notes["elapsed_ns"] > (seconds + 1) * 1e9:
        raise BenchError(f"{run.folder}: the guest has not kept up with the mix")
    return run.notes["busy_ns"] / 1e9 / seconds


def ends(run: Run, prefix: str = "") -> tuple[Snapshot, Snapshot]:
    return Snapshot(run, f"{prefix}first"), Snapshot(run, f"{prefix}last")


def own_share(run: Run, prefix: str = "") -> float:
    first, last = ends(run, prefix)
    return last.cpu_share_since(first)


def wake_ups(run: Run, prefix: str = "") -> float:
    first, last = ends(run, prefix)
    return last.wake_ups_each_s_since(first)


def comparison(runs: dict[str, Run], seconds: int) -> Table:
    untraced, theirs, ours = runs["untraced"], runs["daemons"], runs["watch"]
    switches = untraced.notes["switches"] / seconds
    table = Table(
        f"A busy phone for {seconds} s ({busy_share(untraced, seconds):.1%} of a 1 GHz CPU, "
        f"{switches:,.0f} switches a second), {daemons.ARCH}, Linux {daemons.KERNEL}",
        ["", "Perfetto", "`watch`", "`watch` / Perfetto", "target", "aim", ""],
    )

    def cells(figure: Callable[[Run], float], form: str) -> list[str]:
        values = figure(theirs), figure(ours)
        return [*map(form.format, values), f"{values[1] / values[0]:.3f}"]

    def added(run: Run) -> float:
        return busy_share(run, seconds) - busy_share(untraced, seconds)

    def in_logd(run: Run) -> float:
        return own_share(run, "logd.") - own_share(untraced, "logd.")

    def kernel_mib(run: Run) -> float:
        return (ends(run)[1].map_bytes or int(run.text("ftrace.kb")) * 1024) / MIB

    met = added(ours) <= MAX_SHARE * added(theirs)
    limits = f"{MAX_SHARE:.2f}", f"{AIM:.2f}"
    table.add_judged("added share of the CPU", *cells(added, "{:.2%}"), *limits, met=met)
    table.add("of that, in its own processes", *cells(own_share, "{:.2%}"))
    table.add("of that, in logd", *cells(in_logd, "{:.2%}"))
    table.add("wake-ups a second of its own processes", *cells(wake_ups, "{:.1f}"))
    table.add(
        "memory of its own processes",
        *cells(lambda run: ends(run)[1].proportional_bytes / MIB, "{:.1f} MiB"),
    )
    table.add("ftrace's buffer, or the maps", *cells(kernel_mib, "{:.1f} MiB"))
    return table


def memory(run: Run) -> Table:
    tenth_mib, whole_mib = (each.proportional_bytes / MIB for each in ends(run))
    table = Table("Memory of `watch` and its workers on that phone", LIMITS_HEADER)
    table.add_at_most("at a tenth of the rates", tenth_mib, MAX_RESIDENT_MIB, "{:.2f} MiB")
    table.add_at_most("at the whole rates", whole_mib, MAX_RESIDENT_MIB, "{:.2f} MiB")
    table.add_at_most("growth", whole_mib - tenth_mib, MAX_GROWTH_MIB, "{:.2f} MiB")
    return table


def measure(bench: Bench) -> Iterator[Table]:
    scripts = {
        "untraced": script(bench),
        "watch": script(bench, f"snoop_start {bench.snoop_args()}", "", "snoop_stop"),
        "daemons": script(bench, "daemons_start", "$daemons", "daemons_stop", slices=1),
    }
    guest = replace(COUNTING, memory_mb=2048)
    boot = Boot(bench, "phone", daemons.KERNEL, daemons.ARCH, guest, daemons.guest_files())
    runs = boot.run(scripts)
    require_every_wait_counted(runs["watch"])
    if runs["watch"].find("warn"):
        raise BenchError(f"{runs['watch'].folder}: a thread of the mix was taken for stuck")
    daemons.require_whole_trace(runs["daemons"], TEXTS)
    yield comparison(runs, bench.seconds)
    yield memory(runs["watch"])
