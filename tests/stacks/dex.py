# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Writes small dex files in each of the three layouts.

Each has one class with the methods first(), nativeCall() and run(). The bytecode of run() holds
MARK at line 42.
"""

import struct

MARK = b"HERE"
NATIVE, STATIC = 0x100, 0x8
MARK_PC = 2100  # too far for a compact code item without its preheader
CODE = {0: b"\x0e\x00", 2: bytes(2 * MARK_PC) + MARK + b"\x0e\x00"}


def uleb(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + uleb(number >> 7)


def position(pc_step, line_step):
    return bytes([10 + line_step + 4 + 15 * pc_step])


# Line 50 at pc 0; a local; line 42 at the mark; line 43 behind it.
LINES = {
    0: uleb(7) + b"\x00" + position(0, 0) + b"\x00",
    2: uleb(50) + b"\x00\x07" + position(0, 0) + b"\x03\x00\x01\x01" + b"\x01" + uleb(MARK_PC)
    + b"\x02\x78" + position(0, 0) + position(2, 1) + b"\x00",
}


class Section(bytearray):
    def __init__(self, start):
        self.start = start

    def put(self, content, alignment=1):
        self += bytes(-(self.start + len(self)) % alignment)
        self += content
        return self.start + len(self) - len(content)


def code_item(data, code, lines_at, is_compact):
    units = len(code) // 2
    if not is_compact:
        return data.put(struct.pack("<4HII", 1, 0, 0, 0, lines_at, units) + code, 4)
    if high := units & ~0x7FF:
        data.put(struct.pack("<HH", high >> 16, high & 0xFFFF), 2)
    return data.put(struct.pack("<HH", 1 << 12, (units & 0x7FF) << 5 | bool(high) << 4) + code, 2)


def write(name, magic, header_bytes, start=0, container_bytes=0):
    is_compact = magic.startswith(b"cdex")
    strings = sorted([f"{name}.kt", f"Lcom/example/{name};", "V", "first", "nativeCall", "run"])
    ids_bytes = header_bytes + 4 * len(strings) + 2 * 4 + 12 + 3 * 8 + 32
    # In a compact file, offsets count from the data, whose start belongs to another file.
    data = Section(0 if is_compact else start + ids_bytes)
    data.put(bytes(64))
    texts = [data.put(uleb(len(text)) + text.encode() + b"\0") for text in strings]
    lines = {method: data.put(program) for method, program in LINES.items()}
    code = {method: code_item(data, CODE[method], lines[method], is_compact) for method in CODE}
    methods = [(0, STATIC, code[0]), (1, STATIC | NATIVE, 0), (1, STATIC, code[2])]
    class_data = data.put(bytes([0, 0, 3, 0]) + b"".join(uleb(n) for method in methods for n in method))
    map_at = data.put(bytes(4), 4)
    block = data.put(b"\x00\x05" + uleb(0) + uleb(lines[2] - lines[0]), 4)
    table = data.put(struct.pack("<I", 0), 4)

    ids = Section(start + header_bytes)
    tables = [
        len(strings), ids.put(struct.pack(f"<{len(texts)}I", *texts)),
        2, ids.put(struct.pack("<II", strings.index(f"Lcom/example/{name};"), strings.index("V"))),
        1, ids.put(struct.pack("<III", strings.index("V"), 1, 0)),
        0, 0,
        3, ids.put(b"".join(struct.pack("<HHI", 0, 0, strings.index(n)) for n in ("first", "nativeCall", "run"))),
        1, ids.put(struct.pack("<8I", 0, 1, 2**32 - 1, 0, strings.index(f"{name}.kt"), 0, class_data, 0)),
    ]
    file_bytes = ids_bytes + (0 if is_compact else len(data))
    header = magic + bytes(24) + struct.pack("<6I", file_bytes, header_bytes, 0x12345678, 0, 0, map_at)
    header += struct.pack("<14I", *tables, len(data), ids_bytes)
    if is_compact:
        header += struct.pack("<6I", 0, block, table - block, lines[0], 64, len(data))
    elif container_bytes:
        header += struct.pack("<II", container_bytes, start)
    return header + ids + data


def standard():
    return write("Standard", b"dex\n039\0", 0x70)


def compact():
    return write("Compact", b"cdex001\0", 0x88)


def container():
    def both(size):
        first = write("First", b"dex\n041\0", 0x78, 0, size)
        return first + write("Second", b"dex\n041\0", 0x78, len(first), size)

    return both(len(both(1)))
