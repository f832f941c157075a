#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Boots a guest that runs in real time, and shows anrsnoop watching a Java app stall in it."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

sys.dont_write_bytecode = True
sys.path[0] = str(Path(__file__).resolve().parents[1])

from android import Session, java
from android.session import FILES
from rig.guest import ROOT, Guest, Job, Machine

INTRODUCTION = """
Booting Linux 6.1 in QEMU, with Android's own InputDispatcher, libbinder, logd
and ART. Starting ART takes a while. Then a tap makes the main thread of a
Java app call its store, which needs a monitor that an uploading thread holds.
Android declares an ANR 5 s after that tap.
"""
APP, STORE = "com.example.notes", "com.example.notes:store"

SCRIPT = """
exec >/dev/console 2>&1
echo '@@ show'
echo '# anrsnoop -w demo.anr'
{colour} anrsnoop -w demo.anr &
snoop=$!
await_ready $snoop
android_play
snoop_stop
"""


def session():
    s = Session(java=True)
    s.start(STORE)
    s.open_app(APP)
    s.start_tracing()
    for _ in range(5):
        s.tap()
        s.wait(150)
    s.post(STORE, java("notes.Notes.startSync"))
    s.react(APP, "save", java("notes.Notes.onSaveTapped"))
    s.wait(500)
    s.tap()
    s.wait(7500)
    return s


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
    script = session().setup() + SCRIPT.format(colour="" if wants_colour() else "NO_COLOR=1")
    print(INTRODUCTION, flush=True)
    for _, trouble in machine.run([Job("demo", script, 240, 300, FILES)]):
        if trouble:
            sys.exit(f"demo: {trouble}")
    status = folder / "demo/status"
    if not status.exists() or status.read_text() != "0\n":
        sys.exit(f"demo: anrsnoop did not run to its end: see {folder}")
    recording, page = folder / "demo/demo.anr", folder / "demo/demo.html"
    report = [build / "x86_64/anrsnoop", "report", recording.name, "--html", page]
    subprocess.run(report, cwd=recording.parent, stdout=subprocess.DEVNULL, check=True)
    print(f"\nThe recording, for `anrsnoop report`:\n  {recording}\nIts page:\n  {page}")


def wants_colour():
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
