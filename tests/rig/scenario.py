# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""How a file of tests/scenarios declares its tests."""

import re
import shlex
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Callable, Optional, Sequence

from .guest import ROOT, Guest, Job
from .result import Run


@dataclass(frozen=True)
class Check:
    name: str
    judge: Callable[[Run], None]
    workload: Optional[str] = None  # for a case: the workload that it adds to the scenario


@dataclass(eq=False)
class Scenario:
    """One job in a guest. By default it runs workloads, one after another, under one anrsnoop."""

    name: str
    workload: Optional[str] = None  # a workload scenario and its arguments
    args: str = "--json"  # anrsnoop's, as shell words
    setup: str = ""  # shell, before anything else
    script: Optional[str] = None  # shell, in place of the default; tests/rig/job.sh helps
    workload_first: bool = False  # anrsnoop starts at the workload's await_tracer()
    arches: Sequence[str] = ("x86_64", "arm64")
    kernels: Sequence[str] = ("6.1",)
    pinned: bool = False  # it is about these guests, so run.py --everywhere leaves it on them
    slow: bool = False  # only run.py --everywhere runs it
    guest: Guest = Guest()
    files: dict[str, str] = field(default_factory=dict)  # guest path: host path
    timeout_s: int = 600  # in guest time
    host_timeout_s: int = 300
    checks: list[Check] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[\w.-]+", self.name) or self.name in scenarios:
            raise ValueError(f"the scenario name {self.name!r} is taken or is not one word")
        scenarios[self.name] = self

    def check(self, judge: Callable[[Run], None]) -> Callable[[Run], None]:
        """Decorator: a test of the whole run."""
        self.checks.append(Check(judge.__name__, judge))
        return judge

    def case(self, workload: str, name: Optional[str] = None) -> Callable:
        """Decorator: adds a workload to the run, and a test that sees only that part of it."""

        def add(judge: Callable[[Run], None]) -> Callable[[Run], None]:
            self.checks.append(Check(name or judge.__name__, judge, workload))
            return judge

        return add

    def borrow(self, other: "Scenario", pattern: str = "", through: str = "") -> None:
        """Adds the other's cases whose names match. `through` goes before each one's workload."""
        cases = [each for each in other.checks if each.workload and re.search(pattern, each.name)]
        if not cases:
            raise ValueError(f"{other.name} has no case that matches {pattern!r}")
        for case in cases:
            name = f"{through}_{case.name}" if through else case.name
            workload = f"{through} {case.workload}".strip()
            self.checks.append(replace(case, name=name, workload=workload))

    def job(self, checks: Sequence[Check], extra_args: str = "", skipped: Sequence[Check] = ()):
        """The job that runs what these checks need."""
        if any(check.workload is None for check in checks):
            checks = [check for check in self.checks if check not in skipped]
        cases = dict.fromkeys(check.workload for check in checks if check.workload)
        steps = [f"snoop_start {self.args}"]
        if self.workload_first:
            steps = [f"play_until_prepared {self.workload}", *steps, "play_on"]
        elif self.workload:
            steps.append(f"play {self.workload}")
        steps += [f"play_as {part_name(workload)} {workload}" for workload in cases]
        body = self.script or "\n".join([*steps, "snoop_stop"])
        script = f"EXTRA_ARGS={shlex.quote(extra_args)}\n{self.setup}\n{body}"
        return Job(self.name, script, self.timeout_s, self.host_timeout_s, self.files)


@dataclass(frozen=True)
class Host:
    """What a test without a guest gets."""

    build: Path
    scratch: Path  # an empty folder
    anrsnoop: Path  # built for this machine; never trace with it
    root: Path = ROOT


scenarios: dict[str, Scenario] = {}
host_tests: list[Callable[[Host], None]] = []


def part_name(workload: str) -> str:
    return re.sub(r"\W+", "-", workload)


def scenario(**options) -> Callable:
    """Decorator: a scenario with a single check, and that check's name."""
    return lambda judge: Scenario(judge.__name__, **options).check(judge)


def host_test(test: Callable[[Host], None]) -> Callable[[Host], None]:
    """Decorator: a test that needs no guest."""
    host_tests.append(test)
    return test
