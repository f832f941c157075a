# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Boots a QEMU guest that runs shell jobs, and brings back the files that each job leaves."""

import os
import select
import shutil
import subprocess
import tarfile
import time
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Callable, Iterator, Optional, Sequence

from .initramfs import module_files, write_initramfs
from .kallsyms import rename_symbols

RIG = Path(__file__).resolve().parent
ROOT = RIG.parent.parent
BOOT_TIMEOUT_S = 180

MACHINES = {
    "x86_64": ("qemu-system-x86_64 -cpu max", "vmlinux", "console=ttyS0 tsc=reliable no_timer_check"),
    "arm64": ("qemu-system-aarch64 -M virt -cpu cortex-a76", "vmlinuz", "console=ttyAMA0"),
}
# The self-tests, and the function tracer that Android lacks too, only make the boot slow.
KERNEL_ARGS = (
    "quiet loglevel=1 panic=-1 mitigations=off nokaslr cryptomgr.notests nowatchdog "
    "init_on_alloc=0 initcall_blacklist=ftrace_check_for_weak_functions"
)


@dataclass(frozen=True)
class Guest:
    """What a scenario needs of its machine. Scenarios with equal needs share a boot."""

    shift: Optional[int] = 3  # an instruction takes 2**shift ns; None is the host's real time
    cpus: int = 1
    memory_mb: int = 1024
    binder: bool = True
    modules: tuple[str, ...] = ()  # each a name, then any parameters
    kernel_args: str = ""
    qemu_args: tuple[str, ...] = ()  # {work} is the boot's own folder, {kernel} the kernel's
    renamed_symbols: tuple[tuple[str, str], ...] = ()  # old and new names, for arm64 5.10


@dataclass(frozen=True)
class Job:
    name: str
    script: str
    timeout_s: int  # in guest time
    host_timeout_s: int
    files: dict[str, str] = field(default_factory=dict)


@cache
def kernel_folder(arch: str, series: str) -> Path:
    command = [str(ROOT / "scripts/kernel.sh"), arch, series]
    return Path(subprocess.check_output(command, text=True).strip())


def read_tree(name: str, source: Path) -> dict[str, bytes]:
    """A file, or all the files of a folder, by their names in the guest."""
    if not source.is_dir():
        return {name: source.read_bytes()}
    trees = [read_tree(f"{name}/{each.name}", each) for each in source.iterdir()]
    return {name: data for tree in trees for name, data in tree.items()}


@dataclass
class Machine:
    guest: Guest
    arch: str
    series: str
    build: Path
    work: Path  # for the initramfs and the console's log
    results: Path  # gets a folder for each job
    on_console: Callable[[str], None] = lambda line: None

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Optional[str]]]:
        """Yields each job as it ends, with what went wrong, if anything.

        A job that takes the guest down fails alone: the rest get a new boot.
        """
        left = list(jobs)
        shutil.rmtree(self.work, ignore_errors=True)
        self.work.mkdir(parents=True)
        for job in jobs:
            shutil.rmtree(self.results / job.name, ignore_errors=True)
        while left:
            booted = yield from self._boot(left)
            if left:
                trouble = "hung or crashed" if booted else "did not boot"
                for job in left[: 1 if booted else None]:
                    left.remove(job)
                    yield job, f"the guest {trouble}: see {self.work / 'console.log'}"

    def _boot(self, left: list[Job]):
        """Takes each job off the list as it ends. Returns whether any began."""
        self._pack(left)
        booted, received = False, 0
        self._deadline = time.monotonic() + BOOT_TIMEOUT_S
        with subprocess.Popen(
            self._command(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as qemu:
            try:
                for line in self._console(qemu):
                    if line.startswith("@@ begin "):
                        booted = True
                        self._deadline = time.monotonic() + left[0].host_timeout_s
                    elif line.startswith("@@ end "):
                        received = self._unpack(received)
                        yield left.pop(0), None
                        if not left:
                            break
                    else:
                        self.on_console(line)
            finally:
                qemu.kill()
                (self.work / "initramfs").unlink()
        return booted

    def _pack(self, jobs: Sequence[Job]) -> None:
        kernel = kernel_folder(self.arch, self.series)
        places = {"build": self.build, "arch": self.arch, "root": ROOT, "kernel": kernel}
        sources = {
            "/init": "{root}/tests/rig/init.sh",
            "/job.sh": "{root}/tests/rig/job.sh",
            "/bin/busybox": "{kernel}/busybox",
            "/bin/anrsnoop": "{build}/{arch}/anrsnoop",
            "/bin/workload": "{build}/{arch}/workload",
        }
        files = {"/jobs/order": "".join(f"{job.name} {job.timeout_s}\n" for job in jobs).encode()}
        for job in jobs:
            sources |= job.files
            files[f"/jobs/{job.name}"] = f". /job.sh\n{job.script}\n".encode()
        for name, source in sources.items():
            files |= read_tree(name, Path(source.format(**places)))
        modules = ["virtio_pci", "virtio_console", *self.guest.modules]
        if self.guest.binder and "BINDER_IPC=m" in (kernel / "config").read_text():
            modules.append("binder_linux devices=binder,hwbinder,vndbinder")
        write_initramfs(self.work / "initramfs", files | module_files(kernel, modules))

    def _image(self) -> Path:
        image = kernel_folder(self.arch, self.series) / MACHINES[self.arch][1]
        if not self.guest.renamed_symbols:
            return image
        copy = self.work / image.name
        copy.write_bytes(rename_symbols(image.read_bytes(), dict(self.guest.renamed_symbols)))
        return copy

    def _command(self) -> list[str]:
        qemu, _, machine_args = MACHINES[self.arch]
        guest, kernel = self.guest, kernel_folder(self.arch, self.series)
        # For the kernels in which these modules are built in.
        words = [each.split() for each in guest.modules]
        parameters = " ".join(f"{name}.{each}" for name, *rest in words for each in rest)
        return [
            *qemu.split(),
            *"-nodefaults -display none -serial stdio -nic none -no-reboot".split(),
            *("-m", str(guest.memory_mb), "-smp", str(guest.cpus)),
            *(() if guest.shift is None else ("-icount", f"shift={guest.shift},sleep=off")),
            *("-kernel", str(self._image())),
            *("-initrd", str(self.work / "initramfs")),
            *("-append", f"{machine_args} {KERNEL_ARGS} {parameters} {guest.kernel_args}"),
            # Without an ioeventfd, a write is in the file before the guest goes on.
            *("-device", "virtio-serial-pci,ioeventfd=off"),
            *("-chardev", f"file,id=results,path={self.work / 'results.tar'}"),
            *("-device", "virtserialport,chardev=results,nr=1"),
            *(argument.format(work=self.work, kernel=kernel) for argument in guest.qemu_args),
        ]

    def _console(self, qemu: subprocess.Popen) -> Iterator[str]:
        """The console's lines, until QEMU exits or the deadline passes."""
        pending = b""
        with (self.work / "console.log").open("ab", buffering=0) as log:
            while (time_left := self._deadline - time.monotonic()) > 0:
                if not select.select([qemu.stdout], [], [], time_left)[0]:
                    return
                if not (chunk := os.read(qemu.stdout.fileno(), 65536)):
                    return
                log.write(chunk)
                *lines, pending = (pending + chunk).split(b"\n")
                yield from (line.decode(errors="replace").rstrip("\r") for line in lines)

    def _unpack(self, offset: int) -> int:
        """Extracts the one archive that starts at offset, and returns where the next starts."""
        with (self.work / "results.tar").open("rb") as stream:
            stream.seek(offset)
            with tarfile.open(fileobj=stream, mode="r:") as archive:
                for member in archive:
                    if member.isfile():
                        path = self.results / member.name
                        path.parent.mkdir(parents=True, exist_ok=True)
                        path.write_bytes(archive.extractfile(member).read())
                # Busybox ends an archive with exactly two empty blocks.
                return archive.offset + 2 * tarfile.BLOCKSIZE
