#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""usage: make_jars.py FOLDER RELEASE

Makes framework jars from the AIDL files of Android 10 or 13. Debian's `aidl` numbers the methods,
and smali assembles those constants into dex files. Release 13 gets only the first two lines.

  aosp.codes                 what aidl generated: "INTERFACE.METHOD CODE" on each line
  aosp.jar, aosp.dex         deflated; and all of it as one dex file
  vendor.codes               the codes of the next two
  vendor.jar                 stored, with methods inserted as a vendor would
  container.jar              the vendor's dex files in one container of version 041
  foreign.jar                sound, but of some app
"""

import hashlib
import re
import struct
import subprocess
import sys
import tempfile
import zipfile
import zlib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# Trixie's package calls itself 14~beta1, and holds the files of 13.
SUITES = {"10": "bookworm", "13": "trixie"}
# The first dex file, and the second.
INTERFACES = (
    ("android.app.IActivityManager", "android.app.job.IJobService", "android.view.IWindowSession"),
    ("android.app.IApplicationThread", "android.app.job.IJobCallback", "android.os.IPowerManager"),
)
VENDOR_METHODS = "\nvoid vendorBoost();\nvoid vendorFreeze();\nvoid vendorThaw();\n"
PROVIDER = "android.content.IContentProvider"
PROVIDER_CODES = {"query": ("QUERY", 1), "getType": ("GET_TYPE", 2), "insert": ("INSERT", 3)}


def generated_codes(source, interface, vendor, work):
    relative = Path(*interface.split(".")).with_suffix(".aidl")
    path = next(
        path
        for folder in ("core/java", "apex/jobscheduler/framework/java")
        if (path := source / folder / relative).exists()
    )
    text = path.read_text()
    if vendor:
        text = re.sub(r"interface \w+\s*\{", lambda m: m[0] + VENDOR_METHODS, text, count=1)
    # This aidl is older than some annotations, and parts of the imports are in other packages.
    text = re.sub(r"/\*.*?\*/|//[^\n]*", "", text, flags=re.DOTALL)
    text = re.sub(r'@\w+(\((?:"(?:\\.|[^"\\])*"|[^)"])*\))?', "", text)
    text = re.sub(r"^\s*const .*?;", "", text, flags=re.MULTILINE)
    # Nor does it find nested classes that way, or know generic ones. A type has no bearing on a code.
    text = re.sub(r"\b(?!List\b)(\w+)<[\w., ]+>", r"\1", text)
    text = re.sub(r"(?<![\w.])([A-Z]\w+)\.[A-Z]\w+", r"\1", text)
    imports = re.findall(r"^import ([\w.]+);", text, re.MULTILINE)
    package = interface.rpartition(".")[0]
    imports += [f"{package}.{each.stem}" for each in path.parent.glob("*.aidl")]
    declarations = work / "declarations"
    declarations.write_text("".join(
        f"{'interface' if re.match('I[A-Z]', name.split('.')[-1]) else 'parcelable'} {name};\n"
        for name in dict.fromkeys(imports)
        if name != interface and not re.match(r"java\.|android\.os\.I(Binder|Interface)$", name)
    ))
    copy, stub = work / relative, work / "Stub.java"
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_text(text)
    subprocess.run(["aidl", f"-p{declarations}", copy, stub], check=True)
    found = re.findall(r"TRANSACTION_(\w+) = .*FIRST_CALL_TRANSACTION \+ (\d+)", stub.read_text())
    return {method: int(offset) + 1 for method, offset in found}


def smali_class(name, constants):
    """Values of other types lie before and after the codes, as a dex file sorts its fields."""
    lines = [
        f".class public abstract L{name.replace('.', '/')};",
        ".super Landroid/os/Binder;",
        f'.field static final DESCRIPTOR:Ljava/lang/String; = "{name}"',
        ".field static final ENABLED:Z = true",
        ".field static final LIMIT:J = 0x123456789L",
        ".field static NONE:Ljava/lang/Object;",
        ".field static sDefault:Ljava/lang/Object;",
        ".field private mCount:I",
        *(f".field static final {field}:I = {value}" for field, value in constants.items()),
    ]
    return "\n".join(lines) + "\n"


def stub_class(interface, codes):
    return smali_class(f"{interface}$Stub", {f"TRANSACTION_{m}": c for m, c in codes.items()})


def assemble(classes):
    with tempfile.TemporaryDirectory() as folder:
        for index, text in enumerate(classes):
            Path(folder, f"{index}.smali").write_text(text)
        dex = Path(folder, "out.dex")
        subprocess.run(["smali", "assemble", "--api", "28", "-o", dex, folder], check=True)
        return dex.read_bytes()


def in_container(dex, at, container_bytes):
    """Version 041 has a longer header, and counts offsets from the start of the container."""
    data, shift = bytearray(dex), at + 8

    def word(offset):
        return struct.unpack_from("<I", dex, offset)[0]

    places = [0x34, *range(0x3C, 0x68, 8)]
    places += [word(0x3C) + 4 * index for index in range(word(0x38))]
    places += [word(0x64) + 32 * i + field for i in range(word(0x60)) for field in (12, 20, 24, 28)]
    places += [word(0x34) + 12 + 12 * index for index in range(word(word(0x34)))]
    for place in places:
        struct.pack_into("<I", data, place, word(place) and word(place) + shift)
    struct.pack_into("<I", data, word(0x34) + 12, at)
    data[4:7] = b"041"
    struct.pack_into("<II", data, 0x20, len(dex) + 8, 0x78)
    data[0x68:0x70] = struct.pack("<IIII", 0, 0, container_bytes, at)
    data[12:32] = hashlib.sha1(data[32:]).digest()
    struct.pack_into("<I", data, 8, zlib.adler32(data[12:]))
    return bytes(data)


def container(first, second):
    size = len(first) + len(second) + 16
    return in_container(first, 0, size) + in_container(second, len(first) + 8, size)


def write_jar(path, dex_files, compression):
    with zipfile.ZipFile(path, "w", compression) as jar:
        jar.writestr("META-INF/MANIFEST.MF", "Manifest-Version: 1.0\n")
        for index, dex in enumerate(dex_files):
            jar.writestr(f"classes{index + 1 if index else ''}.dex", dex)


def classes_of(source, vendor, listing):
    """The smali text for each dex file."""
    with tempfile.TemporaryDirectory() as work:
        codes = {
            interface: generated_codes(source, interface, vendor, Path(work))
            for interface in sum(INTERFACES, ())
        }
    lines = [f"{i}.{method} {code}\n" for i in codes for method, code in codes[i].items()]
    lines += [f"{PROVIDER}.{method} {code}\n" for method, (_, code) in PROVIDER_CODES.items()]
    listing.write_text("".join(lines))
    first, second = ([stub_class(each, codes[each]) for each in group] for group in INTERFACES)
    constants = {f"{name}_TRANSACTION": code for name, code in PROVIDER_CODES.values()}
    return first, [*second, smali_class(PROVIDER, constants)]


def main(out, release):
    fetch = [ROOT / "scripts/debian-source.sh", SUITES[release], "android-platform-frameworks-base"]
    source = Path(subprocess.check_output([*fetch, "*.aidl"], text=True).strip())
    out.mkdir(parents=True, exist_ok=True)
    aosp = assemble(sum(classes_of(source, False, out / "aosp.codes"), []))
    foreign = assemble([stub_class("com.example.INotes", {"save": 1})])
    if release == "10":
        vendor = [assemble(each) for each in classes_of(source, True, out / "vendor.codes")]
        write_jar(out / "vendor.jar", vendor, zipfile.ZIP_STORED)
        write_jar(out / "container.jar", [container(*vendor)], zipfile.ZIP_STORED)
        write_jar(out / "foreign.jar", [foreign], zipfile.ZIP_DEFLATED)
    (out / "aosp.dex").write_bytes(aosp)
    write_jar(out / "aosp.jar", [foreign, aosp], zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
