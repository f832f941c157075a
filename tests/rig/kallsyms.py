# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Renames symbols in an uncompressed kernel image, as link-time optimisation would have.

A name is a length and that many indexes into a table of 256 tokens. Linux 5.10 searches the names
one by one, so their order is free.
"""

import re

# Tables of characters go on with a colon, which no symbol has.
DIGIT_TOKENS = re.compile(b"".join(b"%d\0" % digit for digit in range(10)) + b"(?!:)")
# The names lie before the tokens.
NAMES_WITHIN = 4 << 20


def read_tokens(image: bytes) -> tuple[int, list[bytes]]:
    """Where the digits' tokens are, and the table. A character's token has its own number."""
    digits_at = DIGIT_TOKENS.search(image).start()
    before = image[digits_at - 4096 : digits_at - 1].split(b"\0")[-ord("0") :]
    after = image[digits_at : digits_at + 4096].split(b"\0")[: 256 - ord("0")]
    return digits_at, before + after


def spellings(text: bytes, tokens: list[bytes]) -> list[bytes]:
    if not text:
        return [b""]
    return [
        bytes([index]) + rest
        for index, token in enumerate(tokens)
        if token and text.startswith(token)
        for rest in spellings(text[len(token) :], tokens)
    ]


def rename_symbols(image: bytes, names: dict[str, str]) -> bytes:
    """Each must be a static function. It takes the room from the name after it, which is cut."""
    end, tokens = read_tokens(image)
    result = bytearray(image)
    for old, new in names.items():
        entries = (bytes([len(each)]) + each for each in spellings(f"t{old}".encode(), tokens))
        pattern = re.compile(b"|".join(map(re.escape, entries)))
        (found,) = pattern.finditer(image, end - NAMES_WITHIN, end)
        spelling = min(spellings(f"t{new}".encode(), tokens), key=len)
        kept = image[found.end()] - (1 + len(spelling) - len(found[0]))
        assert kept > 1, f"there is no room for {new}"
        following = image[found.end() + 1 :][:kept]
        both = bytes([len(spelling), *spelling, kept, *following])
        result[found.start() : found.start() + len(both)] = both
    return bytes(result)
