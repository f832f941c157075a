#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Runs the unit tests, the host tests and the guest scenarios. `make test` builds them first."""

import argparse
import importlib
import os
import re
import shutil
import subprocess
import sys
import threading
import time
import traceback
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

sys.dont_write_bytecode = True

from rig.features import ARM64, missing_feature
from rig.guest import ROOT, Machine
from rig.needs import HOST_ARCH, as_lines, needs_of_guest, needs_of_test
from rig.result import Run, counts, figures, select
from rig.scenario import Host, host_tests, part_name, scenarios

# A boot costs about as much as two scenarios. Smaller batches keep both cores busy to the end.
SCENARIOS_PER_BOOT = 12
EVERYWHERE = [("arm64", "5.10"), ("arm64", "6.1"), ("arm64", "6.12"), ("x86_64", "6.1")]
# These run on the kernels that are most like a phone's too.
PHONE_KERNELS = [("arm64", "newest"), ("arm64", "gki"), ("arm64", "rust")]
ON_PHONE_KERNELS = (
    "input|binder|dispatcher|real_clients|looper|timers_1[247]|cause_.*|chain|mixed|waits|java.*|"
    "oneway_pile_up|innocent_bystander|device|stacks|binder_devices|signal_handlers|errors"
)


class Tally:
    def __init__(self):
        self.passed = 0
        self.failed = []
        self.skipped = []
        self.lock = threading.Lock()

    def add(self, name, failure=None):
        with self.lock:
            if failure is None:
                self.passed += 1
                print(f"ok    {name}", flush=True)
            else:
                self.failed.append(name)
                detail = "".join(f"      {line[:1500]}\n" for line in failure.splitlines())
                print(f"FAIL  {name}\n{detail}", end="", flush=True)

    def skip(self, name, feature):
        self.skipped.append(f"{name}: needs {feature}")

    def attempt(self, name, test, folder):
        try:
            test()
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            lines = traceback.format_list([f for f in frames if f.filename != __file__][-3:])
            lines += traceback.format_exception_only(error)
            self.add(name, "".join(lines) + f"output: {folder}")
        else:
            self.add(name)


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="run the tests whose name matches one (regex)")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="make's BUILD")
    parser.add_argument("--arch", choices=["x86_64", "arm64"], help="only guests of this kind")
    parser.add_argument("--kernel", help="only the scenarios that ask for this kernel series")
    parser.add_argument("--force-kernel", metavar="KERNEL", help="run all on this series")
    parser.add_argument("--everywhere", action="store_true", help="each scenario on each kernel")
    parser.add_argument("--extra-args", default="", help="for each anrsnoop that watches")
    parser.add_argument("-j", "--jobs", type=int, default=2, help="guests at once (default 2)")
    parser.add_argument("--patience", type=float, default=1, help="multiplies real-time limits")
    parser.add_argument("--recheck", action="store_true", help="judge the last output again")
    parser.add_argument("--list", action="store_true", help="print the names, and run nothing")
    parser.add_argument("--needs", action="store_true", help="print what they need: for make one")
    options = parser.parse_args()
    options.build = options.build.resolve()
    return options


def is_selected(options, name):
    return not options.names or any(re.search(pattern, name) for pattern in options.names)


def load_scenarios(tally):
    for path in sorted((ROOT / "tests/scenarios").glob("*.py")):
        try:
            importlib.import_module(f"scenarios.{path.stem}")
        except Exception:
            tally.add(f"load/{path.name}", traceback.format_exc(limit=-2))


def run_unit_program(tally, name, program):
    """Counts each of a cmocka program's tests."""
    try:
        result = subprocess.run(
            [program],
            env=os.environ | {"CMOCKA_MESSAGE_OUTPUT": "TAP"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=300,
            cwd=ROOT,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        tally.add(name, str(error))
        return
    tests = re.findall(r"^(ok|not ok) \d+ - (\S+).*\n((?:#.*\n)*)", result.stdout, re.MULTILINE)
    for verdict, test, detail in tests:
        tally.add(f"{name}/{test}", None if verdict == "ok" else detail)
    if not tests or (result.returncode and all(verdict == "ok" for verdict, _, _ in tests)):
        tally.add(name, f"exit code {result.returncode}\n{result.stdout[-3000:]}")


def run_host_test(options, tally, name, test):
    scratch = options.build / "test-output" / name
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    host = Host(options.build, scratch, options.build / HOST_ARCH / "anrsnoop")
    tally.attempt(name, partial(test, host), scratch)


def judge(check, run):
    if check.workload:
        run = run.part(part_name(check.workload))
    else:
        assert not (run.folder / "timed-out").exists(), "the scenario timed out"
    log = run.file("script.log").decode(errors="replace")
    assert all(end["ok"] for end in select(run.records, type="end")), f"workload failed: {log}"
    oops = re.search(r".*(BUG:|Oops|Internal error).*", run.file("kernel.log").decode(errors="replace"))
    assert not oops, f"the kernel logged: {oops[0]}"
    check.judge(run)


def check_name(arch, series, scenario, check):
    suffix = "" if check.name == scenario.name else f"/{check.name}"
    return f"{arch}-{series}/{scenario.name}{suffix}"


def lacking(options, arch, series, scenario, check):
    """The feature for want of which the check is skipped in that guest, if any."""
    if arch == "x86_64" and arch not in scenario.arches:
        return ARM64
    return missing_feature(f"{scenario.name}/{check.name}", arch, series, options.extra_args)


def make_job(options, arch, series, scenario, checks):
    skipped = [each for each in scenario.checks if lacking(options, arch, series, scenario, each)]
    job = scenario.job(checks, options.extra_args, skipped)
    return replace(job, host_timeout_s=job.host_timeout_s * options.patience)


def run_boot(options, tally, number, key, batch):
    guest, arch, series = key
    results = options.build / "test-output" / f"{arch}-{series}"
    machine = Machine(guest, arch, series, options.build, results / f"boot-{number}", results)
    jobs = [make_job(options, arch, series, *each) for each in batch.items()]
    left = dict(batch)
    try:
        for job, trouble in ((job, None) for job in jobs) if options.recheck else machine.run(jobs):
            scenario = scenarios[job.name]
            run = Run(results / job.name, arch, series, options.build)
            for check in left.pop(scenario):
                name = check_name(arch, series, scenario, check)
                if trouble:
                    tally.add(name, trouble)
                else:
                    tally.attempt(name, partial(judge, check, run), run.folder)
    except Exception as error:
        for scenario, checks in left.items():
            for check in checks:
                tally.add(check_name(arch, series, scenario, check), f"no guest: {error!r}")


def guests_of(options, scenario):
    """The architectures and kernel series to run it on."""
    kernels = [options.force_kernel] if options.force_kernel else scenario.kernels
    guests = [(arch, series) for arch in scenario.arches for series in kernels]
    if options.everywhere and not scenario.pinned:
        guests = EVERYWHERE + PHONE_KERNELS * bool(re.fullmatch(ON_PHONE_KERNELS, scenario.name))
    return [
        (arch, series)
        for arch, series in guests
        if options.arch in (None, arch) and options.kernel in (None, series)
        if options.everywhere or not scenario.slow
    ]


def plan_boots(options, tally):
    """Returns (guest, arch, series) and {scenario: checks} for each boot, the largest first."""
    groups = defaultdict(dict)
    for scenario in scenarios.values():
        for arch, series in guests_of(options, scenario):
            for check in scenario.checks:
                if not is_selected(options, name := check_name(arch, series, scenario, check)):
                    continue
                if feature := lacking(options, arch, series, scenario, check):
                    tally.skip(name, feature)
                else:
                    groups[scenario.guest, arch, series].setdefault(scenario, []).append(check)
    boots = []
    for key, group in groups.items():
        count = -(-len(group) // SCENARIOS_PER_BOOT)
        boots += [(key, dict(list(group.items())[first::count])) for first in range(count)]
    return sorted(boots, key=lambda boot: -len(boot[1]))


def plan(options, tally):
    """Returns each task with the names of its tests, and what they need."""
    tasks = []
    # More arguments change nothing outside a guest.
    units = [] if options.extra_args else sorted((ROOT / "tests/unit").glob("*_test.c"))
    for source in units:
        name, program = f"unit/{source.stem}", options.build / "unit" / source.stem
        if is_selected(options, name):
            tasks.append((partial(run_unit_program, tally, name, program), [name], {name}))
    for test in [] if options.extra_args else host_tests:
        if is_selected(options, name := f"host/{test.__name__}"):
            task = partial(run_host_test, options, tally, name, test)
            tasks.append((task, [name], needs_of_test(test)))
    for number, (key, batch) in enumerate(plan_boots(options, tally)):
        names = [check_name(*key[1:], each, check) for each in batch for check in batch[each]]
        needs = needs_of_guest(key[1], [file for each in batch for file in each.files.values()])
        needs.update(*(needs_of_test(check.judge) for each in batch for check in batch[each]))
        tasks.append((partial(run_boot, options, tally, number, key, batch), names, needs))
    return tasks


def main():
    if not __debug__:
        sys.exit("run.py: the checks are assertions: unset PYTHONOPTIMIZE")
    options, tally, start = parse_options(), Tally(), time.monotonic()
    load_scenarios(tally)
    tasks = plan(options, tally)
    if not tasks and not tally.skipped:
        sys.exit("run.py: no test matches; --list prints the names")
    if options.list:
        print("\n".join(name for _, names, _ in tasks for name in names))
        return 0
    if options.needs:
        print(as_lines(set().union(*(needs for _, _, needs in tasks))))
        return 0
    with ThreadPoolExecutor(options.jobs) as pool:
        list(pool.map(lambda task: task[0](), tasks))
    print()
    for name, value in sorted(figures.items()):
        print(f"worst {name}: {value:.3f}")
    for name, value in sorted(counts.items()):
        print(f"{name}: {value}")
    for skip in tally.skipped:
        print(f"skipped: {skip}")
    for name in tally.failed:
        print(f"failed: {name}")
    print(f"took {time.monotonic() - start:.0f} s")
    print(f"{tally.passed} passed, {len(tally.failed)} failed")
    return 1 if tally.failed else 0


if __name__ == "__main__":
    sys.exit(main())
