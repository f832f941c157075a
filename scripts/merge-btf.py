#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""For make-btf.sh: joins a kernel's BTF and its modules' into one BTF, on stdout.

usage: merge-btf.py NAME BTF [NAME BTF]...    The kernel comes first. Each NAME is for messages.

Every module numbers its types and strings on from the kernel's, so all but the first must move.
"""

import struct
import sys
from array import array
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, NoReturn

HEADER = struct.Struct("<HBBIIIII")
MAGIC = 0xEB9F
STRUCT = 4
# A type is a name, its kind, and then words: n is a name, t a type, and - anything else.
# For each kind: the words that come once, and the words of each member.
LAYOUTS = {
    **dict.fromkeys([2, 8, 9, 10, 11, 12, 18], ("t", "")),  # pointer, typedef, qualifiers, function
    **dict.fromkeys([STRUCT, 5], ("-", "nt-")),  # and union
    **dict.fromkeys([7, 16], ("-", "")),  # forward declaration, float
    **dict.fromkeys([14, 17], ("t-", "")),  # variable, declaration tag
    1: ("--", ""),  # integer
    3: ("-tt-", ""),  # array
    6: ("-", "n-"),  # enum
    13: ("t", "nt"),  # prototype
    15: ("-", "t--"),  # section
    19: ("-", "n--"),  # 64-bit enum
}


def fail(name: str, cause: str, fix: str) -> NoReturn:
    sys.exit(f"make-btf: cannot use {name}\n  cause: {cause}\n  fix:   {fix}")


@dataclass
class Btf:
    name: str
    words: "array[int]"
    strings: bytes

    def types(self) -> Iterator[tuple[int, int, str]]:
        """Yields each type's first word, its kind, and what each of its words is."""
        at = 0
        while at < len(self.words):
            info = self.words[at + 1] if at + 1 < len(self.words) else 0
            kind = info >> 24 & 0x1F
            once, member = LAYOUTS.get(kind, ("", ""))
            roles = "n-" + once + member * (info & 0xFFFF)
            if not once or at + len(roles) > len(self.words):
                fail(self.name, f"a BTF type of kind {kind} is cut or unknown", "download it again")
            yield at, kind, roles
            at += len(roles)

    def has_struct(self, name: bytes) -> bool:
        return any(
            kind == STRUCT and self.strings.startswith(name + b"\0", self.words[at])
            for at, kind, _ in self.types()
        )


def read(name: str, path: str) -> Btf:
    data = Path(path).read_bytes()
    magic, _, _, start, types_at, types_size, strings_at, strings_size = HEADER.unpack_from(
        data.ljust(HEADER.size, b"\0")
    )
    body = data[start:]
    end = max(types_at + types_size, strings_at + strings_size)
    if magic != MAGIC or types_size % 4 or end > len(body):
        fail(name, "its BTF is damaged, cut short or big-endian", "download it again")
    return Btf(name, array("I", body[types_at:][:types_size]), body[strings_at:][:strings_size])


def append(merged: Btf, module: Btf, kernel_types: int, kernel_strings: bytes) -> None:
    type_shift = sum(1 for _ in merged.types()) - kernel_types
    string_shift = len(merged.strings) - len(kernel_strings)
    last_type = kernel_types + sum(1 for _ in module.types())
    strings = kernel_strings + module.strings
    for first, _, roles in module.types():
        for at, role in enumerate(roles, first):
            value = module.words[at]
            # Against another kernel, names start in the middle of strings.
            bad_name = role == "n" and value and (value >= len(strings) or strings[value - 1])
            if bad_name or (role == "t" and value > last_type):
                fail(module.name, "its BTF belongs to another kernel", "take both from one build")
            if role == "n" and value >= len(kernel_strings):
                module.words[at] += string_shift
            elif role == "t" and value > kernel_types:
                module.words[at] += type_shift
    merged.words += module.words
    merged.strings += module.strings


def main() -> None:
    merged, *modules = map(read, sys.argv[1::2], sys.argv[2::2])
    if not merged.strings.startswith(b"\0") or not merged.has_struct(b"task_struct"):
        fail(merged.name, "it is no kernel: it lacks struct task_struct", "name vmlinux first")
    kernel_types, kernel_strings = sum(1 for _ in merged.types()), merged.strings
    for module in modules:
        append(merged, module, kernel_types, kernel_strings)
    if not merged.has_struct(b"binder_transaction"):
        sys.stderr.write("make-btf: binder's types are missing; if it is a module, name it too\n")
    types = merged.words.tobytes()
    header = HEADER.pack(MAGIC, 1, 0, HEADER.size, 0, len(types), len(types), len(merged.strings))
    sys.stdout.buffer.write(header + types + merged.strings)


if __name__ == "__main__":
    main()
