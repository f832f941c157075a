# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Markdown tables of figures beside their targets."""

from dataclasses import dataclass, field

LIMITS_HEADER = ["", "measured", "at most", ""]


@dataclass
class Table:
    title: str
    header: list[str]
    rows: list[list[str]] = field(default_factory=list)
    misses: list[str] = field(default_factory=list)

    def add(self, *cells: str) -> None:
        self.rows.append(list(cells))

    def add_judged(self, *cells: str, met: bool) -> None:
        self.add(*cells, "met" if met else "**missed**")
        if not met:
            self.misses.append(f"{self.title}: {cells[0]}")

    def add_at_most(self, name: str, value: float, limit: float, form: str = "{:,.0f}") -> None:
        self.add_judged(name, form.format(value), form.format(limit), met=value <= limit)

    def markdown(self) -> str:
        rows = [row + [""] * (len(self.header) - len(row)) for row in [self.header, *self.rows]]
        widths = [max(3, *map(len, column)) for column in zip(*rows)]
        rule = ["-" * widths[0]] + ["-" * (width - 1) + ":" for width in widths[1:]]
        lines = [
            [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]
            for row in [rows[0], rule, *rows[1:]]
        ]
        return f"### {self.title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)
