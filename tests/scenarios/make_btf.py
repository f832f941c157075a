# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""scripts/make-btf.sh, judged by what bpftool reads from its files, and by anrsnoop in a guest."""

import json
import shutil
import subprocess

from rig import host_test
from rig.guest import Guest, Job, Machine, kernel_folder
from rig.result import Run

NEEDS = ["+ship", "x86_64/workload"]
TASK = "struct task_struct { long state; int pid; struct task_struct *parent; };"
SOURCES = {
    "vmlinux": f"{TASK} struct task_struct init_task; void _start(void) {{}}",
    "other.ko": f"{TASK} struct other {{ char a[3]; struct task_struct *owner; }} other;",
    "binder.ko": f"""{TASK} struct binder_proc {{ short pid; struct task_struct *task; }};
        struct binder_transaction {{ int debug_id; struct binder_proc *to_proc; }} call;""",
    "program": "struct point { int x; } point;",
}


def run(host, *command):
    return subprocess.run(command, cwd=host.scratch, capture_output=True, text=True, timeout=300)


def must(host, *command):
    result = run(host, *command)
    assert result.returncode == 0, result
    return result


def make_btf(host, *files):
    return run(host, host.root / "scripts/make-btf.sh", *files)


def build(host, compiler, *flags):
    for name, source in SOURCES.items():
        (host.scratch / f"{name}.c").write_text(source)
        link = ["-nostdlib", "-static"] if name == "vmlinux" else ["-c"]
        must(host, compiler, *flags, *link, f"{name}.c", "-o", name)


def dump(host, *arguments):
    bpftool = shutil.which("bpftool") or "/usr/sbin/bpftool"
    return json.loads(must(host, bpftool, "-j", "btf", "dump", "file", *arguments).stdout)["types"]


def layouts(types):
    """{struct: {member: (byte offset, the name of its type or of what it points to)}}"""
    by_id = {each["id"]: each for each in types}

    def name_of(number):
        found = by_id.get(number, {"name": "void"})
        return name_of(found["type_id"]) if found.get("kind") == "PTR" else found["name"]

    return {
        each["name"]: {
            member["name"]: (member["bits_offset"] // 8, name_of(member["type_id"]))
            for member in each["members"]
        }
        for each in types
        if each["kind"] == "STRUCT"
    }


def assert_small_kernel_converts(host):
    result = make_btf(host, "vmlinux", "other.ko", "binder.ko", "my types.btf")
    assert result.returncode == 0 and not result.stderr, result
    found = layouts(dump(host, "my types.btf"))
    assert found["task_struct"]["pid"] == (8, "int"), found
    assert found["other"]["owner"] == (8, "task_struct"), found
    assert found["binder_transaction"] == {"debug_id": (0, "int"), "to_proc": (8, "binder_proc")}
    assert found["binder_proc"] == {"pid": (0, "short int"), "task": (8, "task_struct")}


@host_test
def make_btf_converts_dwarf_of_both_architectures(host):
    for compiler in "x86_64-linux-gnu-gcc", "aarch64-linux-gnu-gcc":
        build(host, compiler, "-g")
        assert_small_kernel_converts(host)
    alone = make_btf(host, "vmlinux", "alone.btf")
    assert alone.returncode == 0 and "binder's types are missing" in alone.stderr, alone


@host_test
def make_btf_explains_what_is_wrong(host):
    build(host, "gcc", "-g")
    must(host, "strip", "vmlinux", "-o", "stripped")
    must(host, "gzip", "-k", "vmlinux")
    (host.scratch / "cut").write_bytes((host.scratch / "vmlinux").read_bytes()[:2000])
    module = (host.scratch / "binder.ko").read_bytes()
    foreign = next(kernel_folder("x86_64", "6.1").rglob("binder_linux.ko"))
    for files, phrase in [
        (["absent", "out"], "missing"),
        (["vmlinux.gz", "out"], "no ELF file"),
        (["stripped", "out"], "neither DWARF nor"),
        (["cut", "out"], "cut short"),
        (["program", "out"], "no kernel"),
        (["vmlinux", foreign, "out"], "another kernel"),
        (["vmlinux", "binder.ko"], "will not overwrite"),
        (["vmlinux", "absent/out"], "cannot write"),
    ]:
        result = make_btf(host, *files)
        assert result.returncode == 1, result
        assert phrase in result.stderr and "fix:" in result.stderr, result
        assert not (host.scratch / "out").exists()
    assert (host.scratch / "binder.ko").read_bytes() == module
    assert make_btf(host, "vmlinux").returncode == 2


@host_test
def make_btf_serves_a_real_kernel_that_hides_its_own(host):
    kernel = kernel_folder("x86_64", "6.1")
    modules = [next(kernel.rglob(name)) for name in ("virtio_net.ko", "binder_linux.ko")]
    result = make_btf(host, kernel / "vmlinux", *modules, "types.btf")
    assert result.returncode == 0 and not result.stderr, result
    merged = layouts(dump(host, "types.btf"))
    base = dump(host, kernel / "vmlinux")
    expected = layouts(base + dump(host, modules[1], "--base-btf", kernel / "vmlinux"))
    for name in "task_struct", "binder_transaction", "binder_proc", "binder_thread":
        assert merged[name] == expected[name], name

    script = """mount -t tmpfs none /sys/kernel/btf
        snoop_start --json --btf /types.btf; play demo; snoop_stop"""
    job = Job("job", script, 600, 300, {"/types.btf": str(host.scratch / "types.btf")})
    machine = Machine(Guest(), "x86_64", "6.1", host.build, host.scratch / "boot", host.scratch)
    assert list(machine.run([job])) == [(job, None)]
    breach = Run(host.scratch / "job", "x86_64", "6.1", host.build).one("breach")
    assert breach["culprit"]["thread"] == "CloudSync", breach
