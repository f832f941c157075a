# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Perfetto's own traced and traced_probes, for the sections that run them."""

import re
import subprocess
from typing import Any, Iterator, Sequence

from rig import Run
from rig.guest import ROOT

from .harness import LOGD, BenchError

ARCH, KERNEL = "arm64", "6.12"
# Field numbers of Perfetto's Trace, TracePacket, TraceStats and BufferStats.
PACKET, TRACE_STATS, BUFFER = 1, 35, 1
LOSSES = {
    "chunks_discarded": [8],
    "patches_discarded": [9],
    "invalid_packets": [10],
    "flushes_failed": [14],
    "patches_failed": [BUFFER, 6],
    "abi_violations": [BUFFER, 9],
    "trace_writer_packet_loss": [BUFFER, 19],
}


def guest_files() -> dict[str, str]:
    fetched = subprocess.run([ROOT / "scripts/perfetto.sh"], stdout=subprocess.PIPE, text=True)
    if fetched.returncode:
        raise BenchError("cannot fetch Perfetto: see the message above")
    config = "{root}/tests/bench/perfetto.txtpb"
    return LOGD | {"/perfetto": fetched.stdout.strip(), "/perfetto.txtpb": config}


def take_varint(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while data[at] & 128:
        value |= (data[at] & 127) << shift
        at, shift = at + 1, shift + 7
    return value | data[at] << shift, at + 1


def values(message: bytes, number: int) -> Iterator[Any]:
    """Those of one field of a protobuf message: numbers, or bytes."""
    at = 0
    while at < len(message):
        key, at = take_varint(message, at)
        value: Any = {1: 8, 5: 4}.get(key & 7)
        if value is None:
            value, at = take_varint(message, at)
        if key & 7:
            value, at = message[at : at + value], at + value
        if key >> 3 == number:
            yield value


def follow(message: bytes, *path: int) -> list[Any]:
    found = [message]
    for number in path:
        found = [value for each in found for value in values(each, number)]
    return found


def require_whole_trace(run: Run, texts: Sequence[str] = ()) -> None:
    """Daemons that drop events, or never read them, would look cheap. The ring may wrap."""
    stats = dict(re.findall(r"^([a-z ]+): (\d+)$", run.text("ftrace.stats"), re.M))
    if int(stats["overrun"]) or int(stats["dropped events"]) or not int(stats["read events"]):
        raise BenchError(f"{run.folder}: Perfetto has not read every event: {stats}")
    trace = run.file("trace")
    reports = follow(trace, PACKET, TRACE_STATS)
    if not reports:
        raise BenchError(f"{run.folder}: Perfetto's trace ends before its statistics")
    if losses := [name for name, path in LOSSES.items() if any(follow(reports[-1], *path))]:
        raise BenchError(f"{run.folder}: Perfetto has lost data: {', '.join(losses)}")
    if missing := [text for text in texts if text.encode() not in trace]:
        raise BenchError(f"{run.folder}: Perfetto's trace lacks {missing}")
