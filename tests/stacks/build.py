#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""build.py COMPILER APK: builds library.c as Android's libraries come, and packs an APK."""

import lzma
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

HOSTILE = "evil\x1b[2J\nforged_frame<script>"
PAGE_BYTES = 16384
NO_TABLES = ["-fno-asynchronous-unwind-tables", "-fno-unwind-tables"]

compiler, apk = sys.argv[1], Path(sys.argv[2])
folder = apk.parent
folder.mkdir(parents=True, exist_ok=True)


def objcopy(*arguments):
    subprocess.run([compiler.replace("gcc", "objcopy"), *arguments], cwd=folder, check=True)


def build(name, *flags):
    common = ["-O1", "-fno-ipa-sra", "-fPIC", "-shared", "-nostdlib", "-Wl,--build-id,-e,library_entry"]
    if "aarch64" in compiler:
        common.append("-mbranch-protection=pac-ret")
    source = Path(__file__).with_name("library.c")
    subprocess.run([compiler, *common, *flags, source, "-o", folder / name], check=True)


build("libplain.so", "-fomit-frame-pointer")
objcopy("--strip-all", "libplain.so", "libstripped.so")
objcopy(f"--redefine-sym=hostile={HOSTILE}", "libplain.so", "libhostile.so")
build("libpointers.so", "-fno-omit-frame-pointer", *NO_TABLES)

# Like a system library or an OAT file: symbols and frames only in the compressed .gnu_debugdata.
build("libmini.so", "-g", "-fomit-frame-pointer", *NO_TABLES)
objcopy("--only-keep-debug", "libmini.so", "mini.debug")
(folder / "mini.xz").write_bytes(lzma.compress((folder / "mini.debug").read_bytes()))
objcopy("--strip-all", "libmini.so")
objcopy("--add-section=.gnu_debugdata=mini.xz", "libmini.so")

with zipfile.ZipFile(apk, "w") as archive:
    archive.writestr("AndroidManifest.xml", "<manifest/>", zipfile.ZIP_DEFLATED)
    for name in "libpointers.so", "libplain.so":
        entry = zipfile.ZipInfo(f"lib/abi/{name}")
        # As zipalign does: an extra field pads the data to a page.
        padding = -(archive.fp.tell() + 30 + len(entry.filename) + 4) % PAGE_BYTES
        entry.extra = struct.pack("<HH", 0xD935, padding) + bytes(padding)
        archive.writestr(entry, (folder / name).read_bytes())
