# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Writes recordings of made-up runs, by docs/recordings.md and with none of anrsnoop's code."""

import struct
import zlib
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass

MS = 1_000_000
SECOND = 1000 * MS
HEADER = b"\x89ANR\r\n\x1a\n" + struct.pack("<I", 1)
REALTIME_OFFSET_NS = 1_750_000_000 * SECOND  # 2025-06-15 15:06:40 UTC

RUN, RULES, POSITION = 1, 2, 3
READY, OPEN, DONE, SWEPT, THREAD, CLOCK, LOOKED = range(16, 23)
COUNT, STOP, ANR, HISTOGRAM, STACK, TIME_OF_DAY = 27, 29, 30, 31, 32, 34
INPUT, BINDER = 0, 1
# A thread's state, and the part of the breakdown that it counts for.
STATES = {"running": (2, 0), "binder": (3, 2), "lock": (4, 3), "io": (5, 4), "sleep": (7, 5)}
STATES |= {"runnable": (2, 1), "frozen": (9, 6)}
OBJECTS = {"none": 1, "timer": 2, "park": 4, "file": 10, "tcp": 12, "dns": 15, "pipe": 17, "file_lock": 19}

EIGHTHS = [*range(8, 16), *range(16, 32, 2), *range(32, 64, 4), 64, 72]
BOUNDS_NS = [125 * eighths * 10**decade for decade in range(9) for eighths in EIGHTHS][:225]


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number, value):
    """A number, a text, bytes, a list of numbers, or a tuple of the fields from 1 on."""
    if value is None:
        return b""
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    if isinstance(value, tuple):
        value = b"".join(field(index, item) for index, item in enumerate(value, 1))
    elif isinstance(value, list):
        value = b"".join(map(varint, value))
    elif isinstance(value, str):
        value = value.encode(errors="surrogateescape")
    return varint(number << 3 | 2) + varint(len(value)) + value


def block(entries):
    stored = zlib.compress(entries)
    header = b"\xb1BLK" + struct.pack("<III", len(stored), len(entries), zlib.crc32(stored))
    return header + struct.pack("<I", zlib.crc32(header)) + stored


@dataclass(frozen=True)
class Link:
    process: str
    pid: int
    state: str
    tid: int = 0  # the default is the main thread
    thread: str = "main"
    interface: str = "com.example.IStore"
    frames: str = ""
    detail: tuple = ()  # the object, the system call and the name
    guessed: bool = False  # that it waits for the next
    code: int = 3

    @property
    def owner(self):
        return self.pid, 10000, self.process

    @property
    def id(self):
        return self.tid or self.pid


class Recording:
    """Each stall, and each call, gets a block of its own."""

    def __init__(self, run_id=1, boot="boot-1", start_ns=100 * SECOND, kernel="6.1.0", probes="input binder"):
        self.now_ns, self.suspended_ns, self.last_id = start_ns, 7 * SECOND, 0
        self.realtime_offset_ns, self.entries = REALTIME_OFFSET_NS, b""
        self.scheduled = Counter()
        rest = field(RULES, (100 * MS, None, [50, 90], 2, 14, 1))
        rest += field(READY, (start_ns, REALTIME_OFFSET_NS, 14, "0.1.0", kernel, probes))
        self.opening = lambda part: block(field(RUN, (run_id, part, boot)) + rest)
        self.blocks = [self.opening(1)]

    def fact(self, type, *fields):
        if not self.entries:
            clocks = self.now_ns, self.suspended_ns, self.realtime_offset_ns
            self.entries = field(POSITION, (len(self.blocks), self.last_id, *clocks))
        self.entries += field(type, (self.now_ns, *fields))

    def end_block(self):
        self.blocks.append(block(self.entries))
        self.entries = b""

    def suspend(self, length_ns):
        self.suspended_ns += length_ns
        self.realtime_offset_ns += length_ns
        self.fact(TIME_OF_DAY, self.realtime_offset_ns)
        self.end_block()

    def look(self, chain, parts, cycle):
        parts[STATES[chain[0].state][1]] += 500 * MS
        self.fact(CLOCK, chain[0].id, self.now_ns, parts)
        for link, following in zip(chain, [*chain[1:], cycle]):
            state, part = STATES[link.state]
            call = (following.owner, (link.code, link.interface)) if link.state == "binder" else (None, None)
            thread = link.owner, link.id, link.thread
            detail = (OBJECTS[link.detail[0]], *link.detail[1:]) if link.detail else None
            view = thread, state, following and following.id, None, None, *call
            view += None, 4 if link.guessed else None, detail
            self.scheduled[link.id, link.state] += 500 * MS
            self.fact(THREAD, view, *(self.scheduled[link.id, each] for each in ("running", "runnable")), 0, part)
            if link.frames:
                self.fact(STACK, link.pid, link.id, 1, 500 * MS, link.frames)
        self.fact(LOOKED)

    def stall(self, chain, length_ms, ends=True, window="", later=None, cycle=None, anr_ms=0):
        """A key event whose app waits along the chain, and along `later[ms]` from then on.

        The last thread waits for `cycle`. Returns when it began.
        """
        app, start_ns, parts = chain[0], self.now_ns, [0] * 7
        key = INPUT, app.pid, self.last_id + 1
        event = None, self.last_id + 1, 0, 1, None, None, window
        wait = key, start_ns, None, app.owner, app.id, None, event
        self.fact(CLOCK, app.id, start_ns, [])
        for elapsed_ms in range(500, length_ms, 500):
            self.now_ns = start_ns + elapsed_ms * MS
            chain = (later or {}).get(elapsed_ms, chain)
            self.fact(OPEN, wait)
            self.look(chain, parts, cycle)
            self.fact(SWEPT)
        if ends:
            self.now_ns = start_ns + length_ms * MS
            self.fact(DONE, wait, (self.now_ns,))
            self.fact(LOOKED)
            self.count(app, INPUT, [length_ms * MS])
            if anr_ms:
                self.now_ns = max(self.now_ns, start_ns + anr_ms * MS)
                self.fact(ANR, app.owner, start_ns + anr_ms * MS, INPUT, "Input dispatching timed out")
            self.now_ns += 3 * SECOND
        self.last_id += 1
        self.end_block()
        return start_ns

    def call(self, client, server, start_ns, length_ms):
        """A binder call that is slow enough to be printed, and is taken after 1 ms."""
        self.now_ns = max(self.now_ns, start_ns + length_ms * MS)
        binder = start_ns + MS, server.owner, server.id, (3, client.interface)
        key = BINDER, client.id, self.last_id + 1
        wait = key, start_ns, None, client.owner, client.id, None, None, binder
        self.fact(DONE, wait, (start_ns + length_ms * MS,))
        self.last_id += 1
        self.end_block()

    def count(self, app, kind, latencies_ns, code=3, method=None):
        """Waits that the kernel has counted."""
        counts = Counter(bisect_left(BOUNDS_NS, latency) for latency in latencies_ns)
        buckets = [counts[bucket] for bucket in range(max(counts) + 1)]
        call = (code, app.interface, method) if kind == BINDER else None
        totals = sum(latencies_ns), max(latencies_ns)
        self.fact(HISTOGRAM, app.owner, kind, 0, call, None, *totals, buckets)
        self.fact(COUNT, app.owner, kind, len(latencies_ns))

    def finish(self):
        self.fact(STOP)
        self.end_block()
        return self

    def __bytes__(self):
        return HEADER + b"".join(self.blocks)

    def rotated(self, blocks_in_each):
        """Its files as --max-size leaves them, the oldest first."""
        for part, first in enumerate(range(1, len(self.blocks), blocks_in_each), 1):
            yield HEADER + self.opening(part) + b"".join(self.blocks[first : first + blocks_in_each])

    def save(self, host, name):
        (host.scratch / name).write_bytes(bytes(self))
        return name


def five_bugs(index):
    """The chain of a night's stall: one of five bugs, with pids and pool threads that change."""
    pid = 1000 + 10 * index
    store = "com.example.notes:store", pid + 1
    served = Link(*store, "lock", pid + 2, f"binder:{pid + 1}_{index % 16:X}")
    return [
        [
            Link("com.example.notes", pid, "binder", frames="ioctl (libc.so)\ntransact (libbinder.so)"),
            served,
            Link(*store, "sleep", pid + 3, f"pool-{index}-sync", frames="read (libc.so)\nfetch (libsync.so)"),
        ],
        [Link("com.example.notes", pid, "running")],
        [Link("com.example.gallery", pid, "running")],
        [Link("com.example.gallery", pid, "io")],
        [Link("com.example.mail", pid, "binder"), Link(*store, "io", pid + 2, served.thread)],
    ][index % 5]


def night(stalls, **options):
    """Every tenth stall, which is one of the first bug's, breaches."""
    recording = Recording(**options)
    for index in range(stalls):
        recording.stall(five_bugs(index), 3000 + index if index % 10 else 6000 + index)
    return recording


def java(*methods):
    """A stack, innermost first, of methods such as com.example.Store.read:42."""
    parts = (method.partition(":") for method in methods)
    return "\n".join(f"at {name}(File.kt:{line or 1})" for name, _, line in parts)


def changing_stall(recording):
    """The main thread works for 1.5 s, and then calls a store whose lock's owner reads, then works."""
    looper = ["android.os.Handler.handleCallback", "android.os.Handler.dispatchMessage", "android.os.Looper.loopOnce"]
    looper += ["android.os.Looper.loop", "android.app.ActivityThread.main"]
    app, store = ("com.example.notes", 100), ("com.example.notes:store", 200)
    working = Link(*app, "running", frames=java("com.example.Editor.render", "com.example.Editor.save", *looper))
    waiting = Link(*app, "binder", frames=java("android.os.BinderProxy.transact", "com.example.Editor.save", *looper))
    served = Link(*store, "lock", 201, "binder:200_1", guessed=True)
    file = "file", "read", "/data/data/com.example.notes/notes.db"
    reading = Link(*store, "io", 202, "Sync-1", frames=java("com.example.Sync.read", "com.example.Sync.run"), detail=file)
    merging = Link(*store, "running", 202, "Sync-1", frames=java("com.example.Sync.merge", "com.example.Sync.run"))
    later = {1500: [waiting, served, reading], 5000: [waiting, served, merging]}
    return recording.stall([working], 6000, later=later, anr_ms=5100)
