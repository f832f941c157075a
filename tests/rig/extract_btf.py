#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""usage: extract_btf.py IMAGE OUT    Copies the BTF out of an uncompressed kernel image."""

import struct
import sys
from pathlib import Path

# The magic, version 1, no flags, a header of 24 bytes, and the types right after it.
HEADER_START = struct.pack("<HBBII", 0xEB9F, 1, 0, 24, 0)

image = Path(sys.argv[1]).read_bytes()
start = image.index(HEADER_START)
strings_offset, strings_size = struct.unpack_from("<II", image, start + 16)
Path(sys.argv[2]).write_bytes(image[start : start + 24 + strings_offset + strings_size])
