#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Checks the layout that docs/architecture.md describes. Run it from the repository's root.

- A folder includes only from itself and from the folders below it.
- No modules include each other in a circle. x.c and x.h are one module.
- No two modules share a name.
"""

import re
import sys
from collections import defaultdict
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Iterator

# Each from the bottom up. The two sides share only include/.
BPF_LAYERS = ["include", "bpf"]
USER_LAYERS = [
    "include",
    "user/util",
    "user/core",
    "user/kernel",
    "user/aidl",
    "user/android",
    "user/timers",
    "user/source",
    "user/stacks",
    "user/output",
    "user/recording",
    "user/metrics",
    "user/top",
    "user/report",
    "user/cli",
    "user/commands",
    "user",
]
ROOTS = [Path("bpf"), Path("include"), Path("user")]
INCLUDE = re.compile(r'\s*#\s*include\s*(?:"(?P<quoted>[^"]+)"|<(?P<angled>[^>]+)>)')


@dataclass(frozen=True)
class Include:
    file: Path
    line: int
    target: Path

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: includes {self.target}"


def problem(what: str, fix: str) -> str:
    return f"{what}\n  fix: {fix}"


def module_of(file: Path) -> Path:
    return file.with_suffix("")


def read_includes(file: Path) -> Iterator[Include]:
    """Those of our own files, found as the compiler finds them."""
    for number, line in enumerate(file.read_text(errors="replace").splitlines(), 1):
        match = INCLUDE.match(line)
        if not match:
            continue
        folders = [file.parent] if match["quoted"] else []
        for folder in [*folders, Path("include"), Path("user")]:
            target = (folder / (match["quoted"] or match["angled"])).resolve()
            if target.is_file():
                if any(target.is_relative_to(root.resolve()) for root in ROOTS):
                    yield Include(file, number, target.relative_to(Path.cwd()))
                break


def check_order(files: list[Path], includes: list[Include]) -> Iterator[str]:
    unknown = {str(file.parent) for file in files} - {*BPF_LAYERS, *USER_LAYERS}
    for folder in sorted(unknown):
        yield problem(
            f"{folder}/ has no place in the order of folders",
            "give it one in scripts/check-includes.py and in docs/architecture.md",
        )
    for include in includes:
        folder, target = str(include.file.parent), str(include.target.parent)
        layers = BPF_LAYERS if folder in BPF_LAYERS else USER_LAYERS
        if not {folder, target} & unknown and target not in layers[: layers.index(folder) + 1]:
            yield problem(
                f"{include}, but {target}/ is not below {folder}/",
                f"move what it needs down to {folder}/ or below, or pass it in as an argument",
            )


def check_circles(includes: list[Include]) -> Iterator[str]:
    graph: dict[Path, dict[Path, Include]] = defaultdict(dict)
    for include in includes:
        if module_of(include.file) != module_of(include.target):
            graph[module_of(include.file)].setdefault(module_of(include.target), include)
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            circle: list[Path] = error.args[1][::-1]
        # Taking its includes out lets the next round find another circle.
        steps = [graph[module].pop(target) for module, target in zip(circle, circle[1:])]
        yield problem(
            "these include each other in a circle:" + "".join(f"\n  {step}" for step in steps),
            "move what they share into a file that includes none of them",
        )


def check_names(files: list[Path]) -> Iterator[str]:
    by_name: dict[str, list[Path]] = defaultdict(list)
    for file in files:
        by_name[file.stem].append(file)
    for name, namesakes in by_name.items():
        if len({file.parent for file in namesakes}) > 1:
            yield problem(
                f"{', '.join(map(str, namesakes))} share the name {name}",
                "rename one for what sets it apart",
            )


def main() -> int:
    if len(sys.argv) > 1 or not all(root.is_dir() for root in ROOTS):
        print("usage: scripts/check-includes.py, from the repository's root", file=sys.stderr)
        return 2
    files = sorted(file for root in ROOTS for file in root.rglob("*.[ch]"))
    includes = [include for file in files for include in read_includes(file)]
    problems = [*check_order(files, includes), *check_circles(includes), *check_names(files)]
    for text in problems:
        print(text, file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
