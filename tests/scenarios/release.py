# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""make install and make dist, the man pages and the completion."""

import os
import re
import shlex
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

from device.lab import SHELL_UID, Lab
from rig import host_test

NEEDS = ["+ship", "arm64/anrsnoop", "x86_64/workload"]
# Nothing of the make that runs the tests may reach the makes that the tests run.
ENV = {"PATH": os.environ["PATH"], "LC_ALL": "C"}


def output(*command, **options):
    options |= {"capture_output": True, "text": True, "timeout": 900, "env": ENV}
    result = subprocess.run(command, **options)
    assert result.returncode == 0, result
    return result.stdout


def make(host, *arguments):
    """With the binaries as they are, and the rest in the test's own folder."""
    build = host.scratch / "build"
    build.mkdir(exist_ok=True)
    as_they_are = []
    for arch in "arm64", "x86_64":
        if not (build / arch).exists():
            (build / arch).symlink_to(host.build / arch)
        as_they_are += ["-o", build / arch / "anrsnoop"]
    return output("make", "-C", host.root, f"BUILD={build}", *as_they_are, *arguments)


def complete(prefix, *words):
    line = shlex.join(words)
    script = f"""PATH={shlex.quote(f"{prefix}/bin")}:$PATH
        . share/bash-completion/completions/{words[0]}
        COMP_WORDS=({line}) COMP_CWORD={len(words) - 1}
        _anrsnoop {shlex.join([words[0], words[-1], words[-2]])}
        printf '%s\\n' "${{COMPREPLY[@]}}" """
    return sorted(output("bash", "-c", script, cwd=prefix).split())


def assert_manual_and_completion_follow_the_help(prefix):
    flags = set()
    for name in "anrsnoop", "anrsnoop-adb":
        text = output(prefix / "bin" / name, "--help")
        page = prefix / f"share/man/man1/{name}.1"
        shown = re.sub(".\b", "", output("mandoc", "-Tascii", "-Owidth=1000", page))
        # Headings are in capitals there, and two labels have become headings.
        shown = " ".join(shown.lower().split())
        for line in re.sub("Usage:|Exit codes:|:$", "", text, flags=re.M).splitlines():
            assert " ".join(line.lower().split()) in shown, line
        flags |= set(re.findall(r"^ {2,6}(?:-\w, )?(--[\w-]+)", text, re.M))
        assert {"--json", "--fail-on"} < flags and complete(prefix, name, "--") == sorted(flags)
    assert {"doctor", "hist", "report", "top", "watch"} <= set(complete(prefix, "anrsnoop", ""))
    assert complete(prefix, "anrsnoop", "-j", "do") == ["doctor"]
    assert complete(prefix, "anrsnoop", "--fail-on", "") == ["breach", "warn"]
    assert complete(prefix, "anrsnoop", "--fail-on", "=", "b") == ["breach"]
    assert complete(prefix, "anrsnoop", "--min", "") == []
    for before in ["-w"], ["--btf"], ["report"]:
        assert complete(prefix, "anrsnoop", *before, "sh") == ["share"]


@host_test
def install_honours_destdir_and_prefix(host):
    stage = host.scratch / "my stage"
    places = [f"DESTDIR={stage}", "PREFIX=/opt/tools"]
    make(host, "install", *places)
    prefix = stage / "opt/tools"
    files = [path for path in stage.rglob("*") if not path.is_dir()]
    assert all(prefix in path.resolve(strict=True).parents for path in files), files
    assert "AArch64" in output("readelf", "-h", prefix / "lib/anrsnoop/arm64/anrsnoop")
    assert "VMLINUX" in output(prefix / "bin/anrsnoop-make-btf", "--help")
    assert_manual_and_completion_follow_the_help(prefix)
    make(host, "uninstall", *places)
    assert [path for path in stage.rglob("*") if not path.is_dir()] == []


def assert_notices_cover_the_libraries(host, notices):
    libraries = re.search(r"^LDLIBS :?= (.*)", (host.root / "Makefile").read_text(), re.M)[1]
    archives = [f"/usr/lib/*-linux-gnu/lib{name}.a" for name in re.findall(r"-l(\w+)", libraries)]
    owners = {line.split(":")[0] for line in output("dpkg-query", "-S", *archives).splitlines()}
    assert "libbpf-dev" in owners
    for package in owners | {"libc6-dev-arm64-cross", "uthash-dev"}:
        version = output("dpkg-query", "-W", "-f", "${Version}\n", package).split()[0]
        assert f"\n{package} {version}\n" in notices, package
        assert Path(f"/usr/share/doc/{package}/copyright").read_text() in notices, package
    for licence in "LGPL-2.1", "LGPL-3", "GPL-2", "GPL-3":
        assert Path("/usr/share/common-licenses", licence).read_text() in notices, licence


def install_from_the_archive(host, outside):
    dist = host.scratch / "dist"
    make(host, "dist", f"DIST={dist}")
    assert output("sha256sum", "-c", "SHA256SUMS", cwd=dist).count(": OK") == 3
    with tarfile.open(next(dist.glob("*-source.tar.gz"))) as source:
        names = {name.partition("/")[2] for name in source.getnames()}
    tracked = output("git", "ls-files", cwd=host.root).splitlines()
    assert {name for name in tracked if (host.root / name).exists()} <= names
    prefix = outside / "from the archive"
    prefix.mkdir()
    output("tar", "-xf", next(dist.glob("*-x86_64.tar.gz")), "--strip-components=1", "-C", prefix)
    assert_notices_cover_the_libraries(host, (prefix / "share/doc/anrsnoop/NOTICES").read_text())
    return prefix


def install_from_a_clone(host, outside):
    """This builds the last commit, and so also finds a file that was never added."""
    clone, prefix = outside / "clone", outside / "from a clone"
    output("git", "clone", "-q", "--depth=1", host.root.as_uri(), clone)
    quickly = ["-j2", "CFLAGS=-O0", "DEVICE_ARCHES=x86_64"]
    output("make", "-C", clone, "install", f"PREFIX={prefix}", *quickly)
    shutil.rmtree(clone)
    return prefix


@host_test
def installed_from_the_archive_or_a_clone_it_runs_its_main_job(host):
    with tempfile.TemporaryDirectory() as outside, Lab(host) as lab:
        installs = install_from_the_archive, install_from_a_clone
        prefixes = [install(host, Path(outside)) for install in installs]
        serial = lab.add_device(SHELL_UID)
        for prefix in prefixes:
            lab.command = [prefix / "bin/anrsnoop-adb"]
            assert lab.watch_a_stall(serial, "-w", "run.anr", "--overwrite") == 0, lab.stderr
            report = output(prefix / "bin/anrsnoop", "report", host.scratch / "run.anr")
            assert "com.example.app" in report
