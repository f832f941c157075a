# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""What the tests of recordings and reports share."""

import json
import os
import platform
import subprocess
from dataclasses import dataclass

LIVE_TYPES = "ready", "warn", "breach", "done", "anr", "lost"


@dataclass
class Report:
    status: int
    stdout: str
    stderr: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.stdout.split("\n") if line]

    @property
    def message(self):
        """stderr, without its wrapping."""
        return " ".join(self.stderr.split())

    def find(self, type):
        return [line for line in self.lines if line["type"] == type]


def report(place, *arguments, stdin=b"", status=0):
    """Runs this machine's `anrsnoop report` in the folder of a Run, or of a Host."""
    program = place.build / platform.machine().replace("aarch64", "arm64") / "anrsnoop"
    result = subprocess.run(
        [program, "report", *arguments],
        cwd=getattr(place, "scratch", None) or place.folder,
        env=os.environ | {"TZ": "UTC"},
        input=stdin,
        capture_output=True,
        timeout=60,
    )
    assert result.returncode == status, (result.returncode, result.stderr)
    return Report(result.returncode, result.stdout.decode(), result.stderr.decode())


def story(lines, types=LIVE_TYPES):
    """The lines that a replay must repeat, without the moment at which each was printed."""
    return [line | {"ts_ns": None} for line in lines if line["type"] in types]


def assert_same(replayed, live):
    for ours, theirs in zip(replayed, live):
        differences = {key: (ours.get(key), theirs[key]) for key in theirs if ours.get(key) != theirs[key]}
        assert ours == theirs, f"{theirs['type']} {theirs.get('id')}: {differences}"
    assert len(replayed) == len(live) > 0, (len(replayed), len(live))
