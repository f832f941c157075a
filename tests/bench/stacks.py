# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Java stalls on ART: how often the first warning names the method, and what that costs."""

from typing import Iterator

from android import Session, java
from android.session import FILES

from .harness import Bench, BenchError, Boot
from .table import LIMITS_HEADER, Table

LIMIT_MS, STALL_MS, ROUNDS = 2000, 2400, 4
# What each stall runs, and the method that is to be named.
BLOCKED = {
    "Locks.sleep": "Locks.sleep",
    "Locks.ownerPolls": "Locks$2.work",
    "Locks.ownerCalls": "Locks.sleep",
    "Places.descend": "Places.awaitLatch",
    "Places.descendInSwitchInterpreter": "Places.awaitLatch",
}
BUSY = {"Places.compute": "Places.hash"}
MAX_UNNAMED_SHARE = 0.05
MAX_CPU_SHARE = 0.03
MAX_ALARM_DELAY_MS = 20

# The workers live on until they have been idle for a minute, so none has taken its time with it.
SCRIPT = """
{setup}
snoop_start {args} --limit input={limit_ms}ms
used() {{
    for comm in $(grep -l ^anrsnoop /proc/[0-9]*/comm); do cat "${{comm%comm}}"task/*/schedstat; done
}}
used >before
android_play
used >after
snoop_stop
"""


def script_for(bench: Bench, stalls: list[str]) -> str:
    session = Session(java=True)
    session.start("com.example.server")
    for number, method in enumerate(stalls):
        app = session.open_app(f"com.example.app{number}").app
        session.react(app, "stall", java(f"stalls.{method}"))
        session.key()
        session.wait(STALL_MS + 300)
        session.kill(app)
    return SCRIPT.format(setup=session.setup(), args=f"--json {bench.extra_args}", limit_ms=LIMIT_MS)


def measure(bench: Bench) -> Iterator[Table]:
    plans = {"blocked": list(BLOCKED) * ROUNDS, "busy": list(BUSY) * ROUNDS}
    scripts = {name: script_for(bench, stalls) for name, stalls in plans.items()}
    runs = Boot(bench, "stacks", bench.kernels[0], files=FILES).run(scripts)
    for name, run in runs.items():
        stalls, methods = plans[name], BLOCKED | BUSY
        alarms = [line for line in run.find("warn") + run.find("breach") if line["kind"] == "input"]
        firsts = [line for line in alarms if line["type"] == "warn" and line["percent"] == 50]
        if len(firsts) != len(stalls):
            raise BenchError(f"{run.folder} has {len(firsts)} first warnings for {len(stalls)} stalls")
        named = [line["chain"][-1].get("stacks", {}).get("place", {}).get("method") for line in firsts]
        unnamed = sum(method != f"com.example.stalls.{methods[stall]}" for method, stall in zip(named, stalls))
        before, after = (sum(int(row.split()[0]) for row in run.text(when).splitlines()) for when in ("before", "after"))
        delay_ns = max(line["ts_ns"] - line["start_ns"] - line["limit_ns"] * line.get("percent", 100) // 100 for line in alarms)

        table = Table(f"{len(stalls)} stalls of a {name} Java thread, each in a new app, {bench.arch}", LIMITS_HEADER)
        table.add_at_most("first warnings without the method", unnamed / len(stalls), MAX_UNNAMED_SHARE, "{:.0%}")
        share = (after - before) / 1e6 / (STALL_MS * len(stalls))
        table.add_at_most("share of a 1 GHz CPU, with the workers", share, MAX_CPU_SHARE, "{:.2%}")
        table.add_at_most("latest alarm", delay_ns / 1e6, MAX_ALARM_DELAY_MS, "{:.1f} ms")
        yield table
