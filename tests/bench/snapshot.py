# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Reads what a job's `snapshot` copied from /proc."""

import re
from dataclasses import dataclass

from rig import Run

from .table import Table

MIB = 1 << 20
MAX_RESIDENT_MIB = 32
MAX_MAPS_MIB = 16
CLOCK_TICK_NS = 10_000_000
RING_BUFFER = "27"  # BPF_MAP_TYPE_RINGBUF


@dataclass(frozen=True)
class Snapshot:
    run: Run
    name: str

    def _text(self, file: str) -> str:
        return self.run.text(f"{self.name}.{file}")

    def _of_each_thread(self, field: str) -> list[int]:
        return list(map(int, re.findall(rf"^{field}:\s*(\d+)", self._text("status"), re.M)))

    @property
    def uptime_s(self) -> float:
        return float(self._text("uptime").split()[0])

    @property
    def launch_ns(self) -> int:
        return int(self._text("stat").rpartition(")")[2].split()[19]) * CLOCK_TICK_NS

    @property
    def cpu_ns(self) -> int:
        return sum(int(line.split()[0]) for line in self._text("schedstat").splitlines())

    @property
    def wake_ups(self) -> int:
        return sum(self._of_each_thread("voluntary_ctxt_switches"))

    @property
    def peak_resident_bytes(self) -> int:
        return max(self._of_each_thread("VmHWM")) * 1024

    @property
    def proportional_bytes(self) -> int:
        """A page that several of the processes share counts once."""
        return sum(map(int, re.findall(r"^Pss:\s*(\d+)", self._text("smaps"), re.M))) * 1024

    def cpu_share_since(self, first: "Snapshot") -> float:
        return (self.cpu_ns - first.cpu_ns) / 1e9 / (self.uptime_s - first.uptime_s)

    def wake_ups_each_s_since(self, first: "Snapshot") -> float:
        return (self.wake_ups - first.wake_ups) / (self.uptime_s - first.uptime_s)

    @property
    def map_bytes(self) -> int:
        sizes = {}
        for text in re.split(r"^(?=pos:)", self._text("fdinfo"), flags=re.M):
            info = dict(re.findall(r"^(\w+):\s*(\S+)", text, re.M))
            if "map_type" in info:
                # 6.1 leaves a ring buffer's pages out of its memlock.
                ring_bytes = int(info["max_entries"]) if info["map_type"] == RING_BUFFER else 0
                sizes[info["map_id"]] = max(int(info["memlock"]), ring_bytes)
        return sum(sizes.values())

    def add_memory_rows(self, table: Table) -> None:
        form, resident_mib = "{:.2f} MiB", self.peak_resident_bytes / MIB
        table.add_at_most("peak resident memory", resident_mib, MAX_RESIDENT_MIB, form)
        with_workers_mib = self.proportional_bytes / MIB
        table.add_at_most("with its workers, at the end", with_workers_mib, MAX_RESIDENT_MIB, form)
        table.add_at_most("kernel maps", self.map_bytes / MIB, MAX_MAPS_MIB, form)
