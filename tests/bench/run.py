#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Measures what anrsnoop costs, in QEMU guests, and prints Markdown tables. It builds nothing."""

import argparse
import sys
from pathlib import Path

sys.path[0] = str(Path(__file__).resolve().parent.parent)

from bench import bpftrace, costs, footprint, now, peer, phone, profile, scale, smp, stacks
from bench.harness import Bench, BenchError

SECTIONS = {
    "costs": costs,
    "bpftrace": bpftrace,
    "peer": peer,
    "phone": phone,
    "footprint": footprint,
    "now": now,
    "scale": scale,
    "smp": smp,
    "stacks": stacks,
    "profile": profile,
}


def names_from(choices):
    def parse(text: str) -> list[str]:
        if unknown := set(text.split(",")) - set(choices):
            raise argparse.ArgumentTypeError(f"{min(unknown)!r} is not one of {', '.join(choices)}")
        return text.split(",")

    return parse


def parse_arguments() -> tuple[list[str], Bench]:
    sections = "\n".join(f"  {name:10} {module.__doc__}" for name, module in SECTIONS.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"sections:\n{sections}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", type=names_from(SECTIONS))
    add("--build", type=Path, default=Path("build"), help="make's BUILD")
    add("--quick", action="store_true", help="for tuning: costs on 6.1, few batches, no hist")
    add("--arch", choices=["arm64", "x86_64"], default="arm64")
    add("--kernel", type=names_from(["6.1", "6.12"]), help="6.1, 6.12 or both")
    add("--columns", type=names_from(costs.COLUMNS), help=",".join(costs.COLUMNS))
    add("--rows", type=names_from(costs.ROWS), help=",".join(costs.ROWS))
    add("--batches", type=int, help="how many batches of round trips to take the median of")
    add("--seconds", type=int, default=60, help="how long the phone's mix lasts")
    add("--args", default="", help="more arguments for anrsnoop, as in --args=--looper")
    chosen = parser.parse_args()
    quick = chosen.quick
    default_sections = ["costs"] if quick else [name for name in SECTIONS if name != "profile"]
    bench = Bench(
        build=chosen.build.resolve(),
        arch=chosen.arch,
        kernels=chosen.kernel or (["6.1"] if quick else ["6.1", "6.12"]),
        columns=chosen.columns or (["perfetto", "watch"] if quick else list(costs.COLUMNS)),
        rows=chosen.rows or list(costs.ROWS),
        batches=chosen.batches or (7 if quick else 21),
        extra_args=chosen.args,
        seconds=chosen.seconds,
    )
    return sum(chosen.sections, []) or default_sections, bench


def main() -> int:
    sections, bench = parse_arguments()
    misses, status = [], 0
    for name in sections:
        try:
            for table in SECTIONS[name].measure(bench):
                print(table.markdown(), flush=True)
                misses += table.misses
        except (BenchError, FileNotFoundError) as error:
            print(f"bench: cannot measure {name}: {error}", file=sys.stderr)
            status = 1
    print(f"Targets missed: {len(misses)}", *misses, sep="\n- ")
    return status


if __name__ == "__main__":
    sys.exit(main())
