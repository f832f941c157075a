#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Has Chromium draw the first group of the page that `make demo` has written, as docs/report.png."""

import re
import sys
import tempfile
from pathlib import Path

sys.dont_write_bytecode = True
sys.path[0] = str(Path(__file__).resolve().parents[1])

from rig.chromium import chromium
from rig.guest import ROOT

# Leaves the group's words and its two pictures.
CROP = """<style>body{padding:0;background:none}section.card{margin:0}
body>:not(#group-1),.stall ol,.stall details{display:none}</style>
<script>onload = () => document.title = document.body.offsetHeight</script>"""
WIDTH = 880


def main() -> None:
    page = Path(sys.argv[1]).read_text()
    page = re.sub(r"<meta http-equiv=Content-Security-Policy.*?>", "", page, count=1)
    page = page.replace("</head>", CROP + "</head>")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "page.html")
        path.write_text(page)
        flags = "--hide-scrollbars", "--default-background-color=00000000", "--force-device-scale-factor=1.5"
        dom = chromium(Path(folder), f"--window-size={WIDTH},2000", *flags, "--dump-dom", path.as_uri()).stdout
        height = re.findall(r"<title>(\d+)", dom)[0]
        shot = f"--screenshot={ROOT}/docs/report.png"
        chromium(Path(folder), f"--window-size={WIDTH},{height}", *flags, shot, path.as_uri())


if __name__ == "__main__":
    main()
