# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Writes the plans that tests/workload/verdicts runs. Times are ms from the plan's epoch."""

from dataclasses import dataclass, field, replace
from itertools import count
from typing import Optional

from rig import Guest, Scenario

# Threads set the stage, by taking locks for example, this long before the epoch.
STAGE_MS = -300

GUEST = Guest(modules=("brd rd_nr=3 rd_size=16384", "dm-delay", "fuse"))
STORAGE_SETUP = """
if [ ! -e /dev/slow-swap ]; then
    workload slow_storage >/dev/null && mkswap /dev/slow-swap && swapon /dev/slow-swap
    echo 0 >/proc/sys/vm/page-cluster
    echo +memory +cpu >/sys/fs/cgroup/cgroup.subtree_control
fi
ip link set lo up
mkdir -p /dev/socket
"""


@dataclass(frozen=True)
class Step:
    name: str
    args: tuple[int, ...] = ()
    text: str = "-"

    @property
    def three_arguments(self) -> str:
        return " ".join(str(int(each)) for each in (*self.args, 0, 0, 0)[:3])


def step(name: str, *args: int, text: str = "-") -> Step:
    return Step(name, args, text)


def until(name: str, at_ms: int, *args: int) -> Step:
    """A step that passes time, such as sleep or spin, and ends at this moment."""
    return step(name, at_ms, 0, *args)


def lasting(name: str, duration_ms: int) -> Step:
    return step(name, duration_ms, 1)


@dataclass(eq=False)
class Routine:
    """What one thread does."""

    process: "Process"
    number: int
    body: list[Step] = field(default_factory=list)
    cleanup: list[Step] = field(default_factory=list)

    def do(self, *steps: Step) -> "Routine":
        self.body += steps
        return self

    def finally_do(self, *steps: Step) -> None:
        """These follow the body. As with nested blocks, the last added runs first."""
        self.cleanup[:0] = steps

    def hold(self, lock: "Lock") -> "Routine":
        self.finally_do(lock.release)
        return self.do(lock.acquire)

    @property
    def steps(self) -> list[Step]:
        return self.body + self.cleanup

    @property
    def interface(self) -> str:
        return f"com.example.IService{self.process.number}"

    def call(self) -> Step:
        """A synchronous call that a binder thread answers with this routine."""
        return step("call", self.process.number, self.number, text=self.interface)

    def oneway(self, size: int = 0) -> Step:
        return step("oneway", self.process.number, self.number, size, text=self.interface)


@dataclass(frozen=True)
class Lock:
    number: int
    kind: str  # monitor, recursive, error_checking, inheriting or normal

    @property
    def acquire(self) -> Step:
        return step("acquire", self.number, text=self.kind)

    @property
    def release(self) -> Step:
        return step("release", self.number, text=self.kind)


class Process:
    def __init__(self, plan: "Plan", kind: Optional[str], name: str, binder_threads: int):
        self.plan, self.kind, self.name, self.binder_threads = plan, kind, name, binder_threads
        self.number = len(plan.processes)
        plan.processes.append(self)
        self.main = self.routine()
        self._lock_numbers, self._worker_numbers = count(), count()

    def routine(self, *steps: Step) -> Routine:
        routine = Routine(self, len(self.plan.routines), list(steps))
        self.plan.routines.append(routine)
        return routine

    def thread(self, name: str, *steps: Step, at_ms: int = STAGE_MS) -> Routine:
        routine = self.routine(until("cue", at_ms), *steps)
        self.main.body.insert(0, step("thread", routine.number, text=name))
        return routine

    def worker(self, name: str, loop: str = "serve", *first: Step) -> int:
        """A thread that rests until it is given a job: a pool's, or with "loop" a looper's."""
        number = next(self._worker_numbers)
        self.thread(name, *first, step(loop, number), at_ms=STAGE_MS - 400)
        return number

    def lock(self, kind: str = "monitor") -> Lock:
        return Lock(next(self._lock_numbers), kind)

    def cgroup(self, setting: str, value: int) -> Step:
        return step("cgroup", self.number, value, text=setting)

    def signal(self, number: int) -> Step:
        return step("signal", self.number, number)


class Plan:
    """Its run ends with the dispatcher's routine."""

    def __init__(self) -> None:
        self.processes: list[Process] = []
        self.routines: list[Routine] = []
        self.system = Process(self, None, "system_server", 32)
        self.dispatcher = self.system.main

    def app(self, name: str, binder_threads: int = 16) -> Process:
        return Process(self, "app", name, binder_threads)

    def daemon(self, name: str, binder_threads: int = 16) -> Process:
        return Process(self, "daemon", name, binder_threads)

    def tap(self, handler: Routine, label: str, at_ms: int = 0) -> None:
        """Sends an event that the app's main thread handles with this routine."""
        tap = step("tap", handler.process.number, handler.number, text=label)
        self.dispatcher.do(until("cue", at_ms), tap)

    def await_finish(self, app: Process) -> None:
        self.dispatcher.do(step("await_finish", app.number))

    def text(self) -> str:
        rows = [
            (0, step(each.kind, each.number, each.main.number, each.binder_threads, text=each.name))
            for each in self.processes
            if each.kind
        ]
        rows += [(routine.number, each) for routine in self.routines for each in routine.steps]
        return "".join(
            f"{number} {each.name} {each.three_arguments} {each.text}\n"
            for number, each in rows
        )

    def install(self, scenario: Scenario, name: str) -> str:
        """Puts the plan into the scenario's guest, and returns the workload that runs it."""
        scenario.setup += f"cat >{name} <<'END'\n{self.text()}END\n"
        return f"plan {name}"


def plan_scenario(name: str, cpus: int = 1, **options) -> Scenario:
    return Scenario(name, guest=replace(GUEST, cpus=cpus), setup=STORAGE_SETUP, **options)
