# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Packs a guest's files and kernel modules into an initramfs."""

import lzma
import re
import stat
from pathlib import Path, PurePosixPath
from typing import Iterable


def module_files(kernel: Path, wanted: Iterable[str]) -> dict[str, bytes]:
    """The files of /modules for entries such as "null_blk gb=1", with all they depend on."""

    def name_of(path: str) -> str:
        return PurePosixPath(path).name.split(".")[0].replace("-", "_")

    paths = {name_of(str(path)): path for path in (kernel / "modules").rglob("*.ko*")}
    built_in = set(map(name_of, (kernel / "modules/modules.builtin").read_text().split()))
    parameters = {name_of(entry.split()[0]): entry.split()[1:] for entry in wanted}
    images: dict[str, bytes] = {}

    def add(name: str) -> None:
        if name in images or name in built_in:
            return
        if name not in paths:
            raise FileNotFoundError(f"{kernel} has no module {name}")
        image = paths[name].read_bytes()
        if paths[name].suffix == ".xz":
            image = lzma.decompress(image)
        depends = re.search(rb"\0depends=([^\0]+)", image)
        for dependency in depends[1].decode().split(",") if depends else []:
            add(name_of(dependency))
        images[name] = image

    for name in parameters:
        add(name)
    order = "".join(" ".join([name, *parameters.get(name, [])]) + "\n" for name in images)
    files = {f"/modules/{name}.ko": image for name, image in images.items()}
    return files | {"/modules/order": order.encode()}


def write_initramfs(path: Path, files: dict[str, bytes]) -> None:
    """Writes a "newc" cpio archive in which every file is executable."""
    folders = {str(parent) for name in files for parent in PurePosixPath(name).parents} - {"/"}
    entries = [(name, stat.S_IFDIR | 0o755, b"") for name in sorted(folders)]
    entries += [(name, stat.S_IFREG | 0o755, data) for name, data in files.items()]
    with path.open("wb") as archive:
        for inode, (name, mode, data) in enumerate([*entries, ("TRAILER!!!", 0, b"")], 1):
            encoded = name.lstrip("/").encode() + b"\0"
            fields = [inode, mode, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(encoded), 0]
            header = b"070701" + b"".join(b"%08x" % field for field in fields) + encoded
            for part in header, data:
                archive.write(part + bytes(-len(part) % 4))
