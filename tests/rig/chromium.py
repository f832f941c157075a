# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Headless Chromium, kept off the network."""

import os
import subprocess
from pathlib import Path

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync""".split()


def chromium(scratch: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    command = ["chromium", *FLAGS, f"--user-data-dir={scratch}/profile", *arguments]
    command += ["--no-sandbox"] if os.geteuid() == 0 else []
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
