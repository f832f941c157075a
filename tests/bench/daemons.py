# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Perfetto's own traced and traced_probes, for the sections that run them."""

import re
import subprocess

from rig import Run
from rig.guest import ROOT

from .harness import LOGD, BenchError

ARCH, KERNEL = "arm64", "6.12"


def guest_files() -> dict[str, str]:
    fetched = subprocess.run([ROOT / "scripts/perfetto.sh"], stdout=subprocess.PIPE, text=True)
    if fetched.returncode:
        raise BenchError("cannot fetch Perfetto: see the message above")
    config = "{root}/tests/bench/perfetto.txtpb"
    return LOGD | {"/perfetto": fetched.stdout.strip(), "/perfetto.txtpb": config}


def stop(texts: list[str]) -> str:
    return "daemons_stop " + " ".join(f"'{text}'" for text in texts)


def require_whole_trace(run: Run, texts: list[str]) -> None:
    """Daemons that drop events, or never read them, would look cheap."""
    stats = dict(re.findall(r"^([a-z ]+): (\d+)$", run.text("ftrace.stats"), re.M))
    if int(stats["overrun"]) or int(stats["dropped events"]) or not int(stats["read events"]):
        raise BenchError(f"{run.folder}: Perfetto has not read every event: {stats}")
    if missing := set(texts) - set(run.text("found").splitlines()):
        raise BenchError(f"{run.folder}: Perfetto's trace lacks {sorted(missing)}")
