# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Runs a section's jobs in one guest, and makes sure that what they measured was working."""

from dataclasses import dataclass, field
from pathlib import Path

from rig import Guest, Run
from rig.guest import Job, Machine

# Now and then a pair's allocations straddle the end of a slab, which costs each of its round trips
# hundreds of instructions. So slabs are large, and the cheapest of several pairs counts.
PAIRS = 3
COUNTING = Guest(shift=0, kernel_args="slub_min_order=3")  # a nanosecond is one instruction
SETTLE_S = 20  # 6.12 does background work after boot
GUEST_TIMEOUT_S = 600
HOST_TIMEOUT_S = 1800
LOGD = {"/bin/logd": "{build}/{arch}/logd"}


class BenchError(Exception):
    """A figure could not be measured."""


@dataclass(frozen=True)
class Bench:
    """The command line's choices."""

    build: Path
    arch: str
    kernels: list[str]
    columns: list[str]
    rows: list[str]
    batches: int
    extra_args: str
    seconds: int

    @property
    def lineup(self) -> str:
        """The workload's arguments for the round trips."""
        return f"{PAIRS} {self.batches} {' '.join(self.rows)}"

    def snoop_args(self, command: str = "watch") -> str:
        """JSON changes nothing in the kernel, and lets the counts be checked."""
        return f"{command} --android 14 --json {self.extra_args}"


@dataclass
class Boot:
    bench: Bench
    section: str
    kernel: str
    arch: str = ""
    guest: Guest = COUNTING
    files: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.arch = self.arch or self.bench.arch
        self.folder = self.bench.build / f"bench-output/{self.section}-{self.arch}-{self.kernel}"

    def run(self, scripts: dict[str, str], on_console=lambda line: None) -> dict[str, Run]:
        """Runs the scripts in order, once the guest has settled."""
        files = self.files | {"/bench.sh": "{root}/tests/bench/job.sh"}
        settle = {"settle": f"sleep {SETTLE_S if self.guest.shift is not None else 0}"}
        jobs = [
            Job(name, f". /bench.sh\n{script}", GUEST_TIMEOUT_S, HOST_TIMEOUT_S, files)
            for name, script in (settle | scripts).items()
        ]
        build, work = self.bench.build, self.folder / "boot"
        machine = Machine(self.guest, self.arch, self.kernel, build, work, self.folder, on_console)
        for job, trouble in machine.run(jobs):
            if trouble:
                raise BenchError(f"{self.section}/{job.name}: {trouble}")
        runs = {name: Run(self.folder / name, self.arch, self.kernel, build) for name in scripts}
        for run in runs.values():
            require_success(run)
        return runs


def require_success(run: Run) -> None:
    ended_well = all(record["ok"] for record in run.records if record["type"] == "end")
    if run.text("script.status").strip() != "0" or not ended_well:
        raise BenchError(f"the job in {run.folder} failed:\n{run.text('script.log')}")
    if (run.folder / "status").exists() and run.status != 0:
        raise BenchError(f"the tracer in {run.folder} exited with {run.status}:\n{run.stderr}")


def lost(run: Run, what: str) -> int:
    return sum(line["count"] for line in run.find("lost", what=what))


def uncounted(run: Run) -> int:
    """How far anrsnoop's totals are from the workload's own, plus what it lost of waits."""
    summary = run.one("summary")
    gaps = [summary["waits"][kind] - run.notes[f"waits.{kind}"] for kind in ("input", "binder")]
    return sum(map(abs, gaps)) + summary["lost"] - lost(run, "stack_samples") - lost(run, "verdict")


def require_every_wait_counted(run: Run) -> None:
    """A tracer that misses waits would look cheap."""
    if uncounted(run):
        made = {key: value for key, value in run.notes.items() if key.startswith("waits.")}
        raise BenchError(f"{run.folder}: the workload made {made}, but {run.one('summary')}")


def describe_population(run: Run) -> str:
    return ", ".join(f"{run.notes[what]:,} {what}" for what in ("processes", "threads", "channels"))


def noted(run: Run, key: str) -> list[int]:
    return [record["value"] for record in run.records if record["key"] == key]


def round_trip_ns(run: Run, meter: str) -> float:
    return min(noted(run, f"{meter}.ns")) / run.notes[f"{meter}.rounds"]
