# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""What a scenario left behind, as its checks see it."""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Optional

Line = dict[str, Any]

# The guest's `play` rests this long after a workload, so late lines still belong to it.
SETTLE_NS = 500_000_000

# For the end of the run: the worst value of each figure that checks measured, and their counts.
figures: dict[str, float] = {}
counts: Counter[str] = Counter()


def measure(name: str, value: float) -> None:
    figures[name] = max(value, figures.get(name, value))


def count(name: str) -> None:
    counts[name] += 1


def select(lines: list[Line], **fields: Any) -> list[Line]:
    return [line for line in lines if all(line[key] == fields[key] for key in fields)]


def only(lines: list[Line], what: object) -> Line:
    assert len(lines) == 1, f"expected one of {what}, found {len(lines)}: {lines[:3]}"
    return lines[0]


@dataclass(frozen=True)
class Run:
    folder: Path
    arch: str
    kernel: str
    build: Path
    prefix: str = ""
    workload: Optional[str] = None
    span_ns: Optional[tuple[int, int]] = None  # only the lines and records of this time

    def file(self, name: str) -> bytes:
        return (self.folder / name).read_bytes()

    def text(self, name: str) -> str:
        """Fails unless the file is valid UTF-8."""
        return self.file(name).decode()

    def command(self, name: str) -> "Run":
        """The output of the script's `capture NAME ...`, in place of anrsnoop's."""
        return replace(self, prefix=f"{name}.")

    def part(self, workload: str) -> "Run":
        """One workload's records, and the lines that anrsnoop produced while it ran."""
        return replace(self, workload=workload)

    @property
    def stdout(self) -> str:
        return self.text(f"{self.prefix}stdout")

    @property
    def stderr(self) -> str:
        return self.text(f"{self.prefix}stderr")

    @property
    def status(self) -> int:
        return int(self.text(f"{self.prefix}status"))

    @cached_property
    def lines(self) -> list[Line]:
        """anrsnoop's JSON lines."""
        lines = [json.loads(line) for line in self.stdout.split("\n") if line]
        assert lines, f"anrsnoop printed nothing, and on stderr: {self.stderr}"
        if self.workload is None:
            return self._in_span(lines)
        end = only(select(self.records, type="end"), "the workload's last record")
        first_ns, last_ns = end["start_ns"], end["end_ns"] + SETTLE_NS
        return [line for line in lines if first_ns <= line["ts_ns"] <= last_ns]

    def find(self, type: str, **fields: Any) -> list[Line]:
        """The lines of a type that have these values."""
        return [
            line
            for line in select(self.lines, type=type)
            if all(key in line and line[key] == fields[key] for key in fields)
        ]

    def one(self, type: str, **fields: Any) -> Line:
        return only(self.find(type, **fields), f"{type} {fields}")

    @cached_property
    def records(self) -> list[Line]:
        """The workload's records. A field that a record lacks reads as None."""
        return self._in_span([
            defaultdict(lambda: None, json.loads(line))
            for path in sorted(self.folder.glob(f"{self.workload or '*'}.records"))
            for line in path.read_text().splitlines()
        ])

    def _in_span(self, lines: list[Line]) -> list[Line]:
        first, last = self.span_ns or (0, 2**64)
        return [e for e in lines if first <= (e.get("ts_ns") or e.get("start_ns") or first) <= last]

    def waits(self, **fields: Any) -> list[Line]:
        """The waits that the workload recorded, in the order that they began."""
        return sorted(select(self.records, type="wait", **fields), key=lambda w: w["start_ns"] or 0)

    def wait(self, label: str) -> Line:
        return only(self.waits(label=label), f"the waits labelled {label}")

    @property
    def notes(self) -> dict[str, Any]:
        return {note["key"]: note["value"] for note in select(self.records, type="note")}
