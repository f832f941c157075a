#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""build.py COMPILER APK: builds library.c as Android's libraries come, and packs an APK."""

import lzma
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import dex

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

# Stand-ins for what the real ART of the tests lacks: nterp, a JIT, OAT files, and newer dex files.
SOURCES = Path(__file__).parent
BARE = [compiler, "-O1", "-g", "-fomit-frame-pointer", "-nostdlib"]
subprocess.run([*BARE, "-shared", "-Wl,-e,runtime", SOURCES / "runtime.S", "-o", folder / "libart.so"], check=True)


def compile_method(name, symbol, *flags):
    subprocess.run([*BARE, *NO_TABLES, *flags, "-Wl,-e,method", SOURCES / "method.c", "-o", folder / name], check=True)
    objcopy(f"--redefine-sym=method={symbol}", name)


def pack_debug_data(name):
    (folder / "packed.xz").write_bytes(lzma.compress((folder / name).read_bytes(), preset=0))
    objcopy("--strip-all", "--add-section=.gnu_debugdata=packed.xz", name)


def drop_segments(name):
    elf = bytearray((folder / name).read_bytes())
    elf[0x20:0x28], elf[0x38:0x3A] = bytes(8), bytes(2)
    (folder / name).write_bytes(elf)


compile_method("base.odex", "com.example.Ahead.ofTime [DEDUPED]", "-fPIC", "-shared")
pack_debug_data("base.odex")
compile_method("boot.oat", "[DEDUPED]", "-fPIC", "-shared")
pack_debug_data("boot.oat")
for name, symbol, address in (
    ("plain.jit", "long com.example.Hot.plain(int, java.lang.String)", 0x50000000),
    ("stale.jit", "com.example.Hot.collected", 0x50000000),
    ("packed.jit", "com.example.Hot.packed", 0x50010000),
):
    compile_method(name, symbol, "-static", f"-Wl,-Ttext={address:#x},--build-id=none,-n")
    objcopy("-Obinary", "-j.text", name, "method.code")
    if name == "packed.jit":
        pack_debug_data(name)
    drop_segments(name)
for name, content in ("standard", dex.standard()), ("compact", dex.compact()), ("container", dex.container()):
    (folder / f"{name}.dex").write_bytes(content)

with zipfile.ZipFile(apk, "w") as archive:
    archive.writestr("AndroidManifest.xml", "<manifest/>", zipfile.ZIP_DEFLATED)
    for name in "libpointers.so", "libplain.so":
        entry = zipfile.ZipInfo(f"lib/abi/{name}")
        # As zipalign does: an extra field pads the data to a page.
        padding = -(archive.fp.tell() + 30 + len(entry.filename) + 4) % PAGE_BYTES
        entry.extra = struct.pack("<HH", 0xD935, padding) + bytes(padding)
        archive.writestr(entry, (folder / name).read_bytes())
