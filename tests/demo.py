#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Boots a guest that runs in real time, and shows anrsnoop watching an app stall in it."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

sys.dont_write_bytecode = True

from rig.guest import ROOT, Guest, Job, Machine

INTRODUCTION = """
Booting Linux 6.1 with Android's binder driver in QEMU. In it, a stand-in for
system_server sends touches to a notes app. The last touch makes the app's main
thread call a service, which needs a lock that a sleeping thread holds.
Android would declare an ANR 5 s after that touch.
"""

SCRIPT = """
exec >/dev/console 2>&1
echo '@@ show'
echo '# anrsnoop -w demo.anr'
{colour} anrsnoop -w demo.anr &
snoop=$!
await_ready $snoop
play demo
snoop_stop
"""


class Screen:
    """Passes on the guest's console, once the boot's messages are over."""

    showing = False

    def __call__(self, line):
        if self.showing:
            print(line, flush=True)
        self.showing = self.showing or line == "@@ show"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="make's BUILD")
    build = parser.parse_args().build.resolve()
    folder = build / "demo"
    machine = Machine(Guest(shift=None), "x86_64", "6.1", build, folder, folder, Screen())
    script = SCRIPT.format(colour="" if wants_colour() else "NO_COLOR=1")
    print(INTRODUCTION, flush=True)
    for _, trouble in machine.run([Job("demo", script, timeout_s=240, host_timeout_s=300)]):
        if trouble:
            sys.exit(f"demo: {trouble}")
    status = folder / "demo/status"
    if not status.exists() or status.read_text() != "0\n":
        sys.exit(f"demo: anrsnoop did not run to its end: see {folder}")
    recording, page = folder / "demo/demo.anr", folder / "demo/demo.html"
    report = [build / "x86_64/anrsnoop", "report", recording, "--html", page]
    subprocess.run(report, stdout=subprocess.DEVNULL, check=True)
    print(f"\nThe recording, for `anrsnoop report`:\n  {recording}\nIts page:\n  {page}")


def wants_colour():
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
