# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Debian's tmux inside an x86-64 guest: a real terminal, in the guest's own time."""

import re
import subprocess

TMUX = "/usr/bin/tmux"

# The shell inside has no terminfo and no TERM, like an adb shell at its worst.
START = """
export LC_ALL=C.utf8 SHELL=/bin/sh
tmux new-session -d -x 80 -y 24 'env -i PATH=/bin PS1="# " sh'
tmux set status off
tmux resize-window -x 80 -y 24
keys() { tmux send-keys "$@"; sleep 0.5; }
shot() { tmux capture-pane -p >"$1.screen"; }
await_file() { until [ -e "$1" ]; do sleep 0.2; done; }
start_top() {
	keys "anrsnoop top $*" Enter
	until tmux capture-pane -p | grep -q 'STUCK NOW'; do sleep 0.5; done
}
"""


def tmux_files() -> dict[str, str]:
    """For Scenario.files."""
    libraries = re.findall(r"(/\S+) \(0x", subprocess.check_output(["ldd", TMUX], text=True))
    paths = [*libraries, "/usr/lib/locale/C.utf8/LC_CTYPE"]
    return {"/bin/tmux": TMUX} | {path: path for path in paths}
