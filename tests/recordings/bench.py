#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Times anrsnoop report on made-up recordings in which every wait is a fact of its own."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MILLION = 1_000_000
TARGET_S, TARGET_MIB = 5, 256
# How much more a wait may cost among ten million, and still count as linear.
LINEAR_SLACK = 1.5
FORMS = {
    "text": [],
    "--json": ["--json"],
    "--html": ["--html", os.devnull],
    "--perfetto": ["--perfetto", os.devnull],
    "--csv": ["--csv", os.devnull],
    "-n GLOB": ["-n", "com.*.app*,typo"],
    ".gz": [],
}


def measure(command, stdout):
    """Wall seconds, CPU seconds, and the peak of resident memory in MiB."""
    started = time.monotonic()
    with subprocess.Popen(command, stdout=stdout, stderr=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"bench-report: {command} failed")
    return time.monotonic() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def check_count(text, waits):
    counts = re.search(r"^waits: +(\d+) input, (\d+) binder", text, re.MULTILINE)
    if not counts or sum(map(int, counts.groups())) != waits:
        sys.exit(f"bench-report: the report does not count {waits} waits")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder of anrsnoop and synthesize")
    programs = parser.parse_args().programs
    print(f"\nanrsnoop report: a million waits in {TARGET_S} s and {TARGET_MIB} MiB, then linear")
    print(f"{'waits':>10} {'file MiB':>9}  {'form':<11}{'wall s':>7}{'CPU s':>7}{'peak MiB':>9}")
    with tempfile.TemporaryDirectory(dir=programs) as folder:
        recording, printed = Path(folder, "run.anr"), Path(folder, "report.txt")
        packed, first_cpu_s = Path(folder, "run.anr.gz"), {}
        for millions in 1, 10:
            subprocess.run([programs / "synthesize", recording, str(millions * MILLION)], check=True)
            subprocess.run(["gzip", "-1kf", recording], check=True)
            for form, flags in FORMS.items():
                with open(printed if form == "text" else os.devnull, "wb") as stdout:
                    command = [programs / "anrsnoop", "report", packed if form == ".gz" else recording, *flags]
                    wall_s, cpu_s, peak_mib = measure(command, stdout)
                growth = cpu_s / first_cpu_s.setdefault(form, cpu_s)
                fast = wall_s < TARGET_S if millions == 1 else growth < millions * LINEAR_SLACK
                print(
                    f"{millions * MILLION:>10} {recording.stat().st_size / 2**20:>9.0f}  {form:<11}"
                    f"{wall_s:>7.2f}{cpu_s:>7.2f}{peak_mib:>9.0f}"
                    f"  {'ok' if fast and peak_mib < TARGET_MIB else 'MISSED'}"
                    + (f"  {growth:.1f} x the CPU time" if millions > 1 else ""),
                    flush=True,
                )
            check_count(printed.read_text(), millions * MILLION)


if __name__ == "__main__":
    main()
