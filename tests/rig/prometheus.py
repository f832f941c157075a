# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Debian's Prometheus and promtool."""

import json
import re
import subprocess
import time
import urllib.parse
import urllib.request
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from .guest import ROOT

# A proxy that the environment names has no business with loopback.
open_url = urllib.request.build_opener(urllib.request.ProxyHandler({})).open


@cache
def programs() -> Path:
    return Path(subprocess.check_output([ROOT / "scripts/prometheus.sh"], text=True).strip())


def promtool(*arguments, stdin=""):
    command = [programs() / "promtool", *arguments]
    result = subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stdout + result.stderr


def wait_for(what, find, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not (found := find()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.3)
    return found


@contextmanager
def prometheus(config: Path, folder: Path):
    """Runs a server on loopback, and yields a function that answers a PromQL query."""
    log = folder / "prometheus.log"
    command = [
        programs() / "prometheus",
        f"--config.file={config}",
        f"--storage.tsdb.path={folder / 'data'}",
        "--web.listen-address=127.0.0.1:0",
    ]
    with log.open("w") as output, subprocess.Popen(command, stderr=output) as server:
        try:
            wait_for(f"Prometheus: see {log}", lambda: "ready to receive" in log.read_text())
            address = re.search(r'"Listening on" address=(127\.0\.0\.1:\d+)', log.read_text())[1]

            def query(expression):
                url = f"http://{address}/api/v1/query?query={urllib.parse.quote(expression)}"
                with open_url(url, timeout=60) as answer:
                    results = json.load(answer)["data"]["result"]
                return [(each["metric"], float(each["value"][1])) for each in results]

            yield query
        finally:
            server.kill()
