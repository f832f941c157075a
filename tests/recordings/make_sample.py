#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Records stalls in a guest, and keeps the file and the live output as this release's sample."""

import argparse
import json
import struct
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.dont_write_bytecode = True
sys.path.insert(0, str(HERE.parent))

from rig.guest import Guest, Machine
from scenarios.framework import stories
from scenarios.framework.script import Script
from scenarios.timer_log import no_window_gains_focus_in_time

SCRIPT = """
snoop_start --json --stacks --looper --android 14 -w run.anr
play timer_script /tmp/script /tmp/codes
for each in demo stacks_of_a_busy_thread input_app_dies binder_server_dies; do
    play $each
done
snoop_stop
"""


def sample_job():
    timers = Script(14)
    timers.tell(no_window_gains_focus_in_time)
    timers.tell(stories.three_starts_need_three_answers)
    return timers.scenario("sample", script=SCRIPT, host_timeout_s=600).job([])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="make's BUILD")
    build = parser.parse_args().build.resolve()
    folder = build / "sample-recording"
    machine = Machine(Guest(), "x86_64", "6.1", build, folder, folder)
    for _, trouble in machine.run([sample_job()]):
        if trouble or (folder / "sample/status").read_text() != "0\n":
            sys.exit(f"sample-recording: {trouble or 'anrsnoop failed'}: see {folder}")
    recording = (folder / "sample/run.anr").read_bytes()
    (version,) = struct.unpack_from("<I", recording, 8)
    lines = (folder / "sample/stdout").read_bytes()
    sample = HERE / f"format-{version}-{json.loads(lines.splitlines()[0])['version']}.anr"
    if sample.exists():
        sys.exit(f"sample-recording: {sample} exists, and must stay as its release wrote it")
    sample.write_bytes(recording)
    sample.with_suffix(".jsonl").write_bytes(lines)


if __name__ == "__main__":
    main()
