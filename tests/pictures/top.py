#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Runs `anrsnoop top` in tmux in a guest, and draws its screen as docs/top.svg."""

import argparse
import re
import sys
from html import escape
from pathlib import Path

sys.dont_write_bytecode = True
sys.path[0] = str(Path(__file__).resolve().parents[1])

from rig.guest import ROOT, Guest, Job, Machine
from rig.tmux import START, tmux_files

SCRIPT = """
start_top
play busy_phone &
await_file calm
touch stall
sleep 3.6
tmux capture-pane -p -e -N >picture
"""

COLUMNS, CELL_WIDTH, CELL_HEIGHT, MARGIN = 80, 9, 19, 12
PAPER, INK = "#14171c", "#d5d9e0"
COLOURS = [PAPER, "#ff6b6b", "#8fd18a", "#f2cc60", "#2a4f8f", "#c792ea", "#6cc7d9", "#ffffff"]
PLAIN = {"ink": INK, "paper": PAPER, "bold": False, "reverse": False}


def restyle(style, codes):
    for code in map(int, (codes or "0").split(";")):
        if 30 <= code <= 37 or 40 <= code <= 47:
            style = style | {"ink" if code < 40 else "paper": COLOURS[code % 10]}
        else:
            changes = {0: PLAIN, 1: {"bold": True}, 7: {"reverse": True}}
            style = style | (changes | {39: {"ink": INK}, 49: {"paper": PAPER}})[code]
    return style


def draw(text, row, column, style):
    """Every word has its own place and width, so that the columns hold with any font."""
    ink, paper = style["ink"], style["paper"]
    if style["reverse"]:
        ink, paper = paper, ink
    x, y = MARGIN + column * CELL_WIDTH, MARGIN + row * CELL_HEIGHT
    if paper != PAPER and text:
        size = f'width="{len(text) * CELL_WIDTH}" height="{CELL_HEIGHT}"'
        yield f'<rect x="{x}" y="{y}" {size} fill="{paper}"/>'
    look = f'fill="{ink}"' + (' font-weight="bold"' if style["bold"] else "")
    for words in re.finditer(r"\S+( \S+)*", text):
        place = f'x="{x + words.start() * CELL_WIDTH}" y="{y + 14}"'
        width = len(words[0]) * CELL_WIDTH
        yield f'<text {place} textLength="{width}" {look}>{escape(words[0])}</text>'


def svg(screen):
    rows, style = screen.splitlines(), PLAIN
    width, height = COLUMNS * CELL_WIDTH + 2 * MARGIN, len(rows) * CELL_HEIGHT + 2 * MARGIN
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="15">'
    )
    yield f'<rect width="{width}" height="{height}" rx="6" fill="{PAPER}"/>'
    for row, line in enumerate(rows):
        column = 0
        for index, part in enumerate(re.split(r"\033\[([\d;]*)m", line)):
            if index % 2:
                style = restyle(style, part)
            else:
                yield from draw(part, row, column, style)
                column += len(part)
    yield "</svg>\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="make's BUILD")
    build = parser.parse_args().build.resolve()
    folder = build / "top-picture"
    job = Job("top", START + SCRIPT, timeout_s=120, host_timeout_s=300, files=tmux_files())
    troubles = Machine(Guest(), "x86_64", "6.1", build, folder, folder).run([job])
    if any([trouble for _, trouble in troubles]) or not (folder / "top/picture").exists():
        sys.exit(f"top-picture: the guest took no picture: see {folder}")
    (ROOT / "docs/top.svg").write_text("\n".join(svg((folder / "top/picture").read_text())))


if __name__ == "__main__":
    main()
