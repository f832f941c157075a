# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The files that a report reads, as people keep them, and those that it writes."""

import gzip
import io
import os
import pty
import random
import re
import select
import subprocess
import time
import zipfile

from rig import host_test

from .errors import assert_error
from .recordings import Report, report, story
from .recordings.forge import Link, Recording, night

NEEDS = ["+report"]
OUTPUTS = "--html --perfetto --junit --markdown --csv --hist-csv --folded".split()


def put(host, name, content):
    path = host.scratch / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return name


def zipped(members, method=zipfile.ZIP_DEFLATED, zip64=False):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in members.items():
            with archive.open(name, "w", force_zip64=zip64) as member:
                member.write(data)
    return content.getvalue()


def calm():
    recording = Recording()
    for _ in range(3):
        recording.stall([Link("com.example.app", 100, "io")], 3000)
    return recording


@host_test
def report_reads_folders_gzip_and_zip(host):
    recording = night(12).finish()
    whole, (first, second, third) = bytes(recording), recording.rotated(5)
    expected = story(report(host, "--json", "-", stdin=whole).lines)
    parts = {"night.anr.1": first, "night.anr.2.gz": gzip.compress(second), "night.anr": third}
    clutter = {"logcat.txt": b"text", "empty": b"", "__MACOSX/._night.anr": b"\0\5\26\7"}
    for name, content in (parts | clutter).items():
        put(host, f"lab/pixel/{name}", content)
    os.mkfifo(host.scratch / "lab/pipe")
    (host.scratch / "lab/loop").symlink_to("..")
    for name in [
        put(host, "a.anr.gz", gzip.compress(whole)),
        put(host, "joined.gz", gzip.compress(whole[:999]) + gzip.compress(whole[999:])),
        put(host, "bug.zip", zipped(clutter | parts)),
        put(host, "stored.zip", zipped(parts, zipfile.ZIP_STORED)),
        put(host, "large.zip", zipped({"x/y": whole}, zip64=True)),
        put(host, "results/bug.zip", zipped(parts)).split("/")[0],
        "lab",
        "-",
    ]:
        result = report(host, "--json", name, stdin=gzip.compress(whole))
        assert story(result.lines) == expected and result.stderr == "", (name, result.stderr)
    assert report(host, "--json", "bug.zip").find("run")[0]["file"] == "bug.zip/night.anr.1"
    assert report(host, "--json", "lab", "--baseline", "bug.zip").find("group")[0]["baseline_count"] == 3


@host_test
def report_finds_the_other_parts_of_a_run_and_no_other_run(host):
    first, second, third = night(12).finish().rotated(5)
    put(host, "x/night.anr.1.gz", gzip.compress(first))
    put(host, "x/night.anr.3", bytes(night(3, run_id=2).finish()))
    for names in [put(host, "x/night.anr.2", second)], [put(host, "x/night.anr", third)]:
        result = report(host, "--json", *names)
        assert [(run["files"], run["complete"]) for run in result.find("run")] == [(3, True)]
        assert len(result.find("done")) == 12 and result.stderr == ""


@host_test
def report_explains_archives_that_it_cannot_read(host):
    whole = bytes(night(30).finish())
    archive, packed = zipped({"a.anr": whole}), gzip.compress(whole)
    put(host, "folder/notes.txt", b"text")
    subprocess.run(["zip", "-qP", "x", "secret.zip", put(host, "a.anr", whole)], cwd=host.scratch, check=True)
    bomb = whole[:1000] + bytes(64 << 20)
    for name, topic in [
        ("folder", "holds no recording"),
        (put(host, "none.zip", zipped({"a.txt": b"text"})), "holds no recording"),
        (put(host, "cut.zip", archive[:-30]), "cut short"),
        ("secret.zip", "encrypted"),
        (put(host, "lzma.zip", zipped({"a.anr": whole}, zipfile.ZIP_LZMA)), "another method"),
        (put(host, "bomb.gz", gzip.compress(bomb)), "200 times its size"),
        (put(host, "bomb.zip", zipped({"a.anr": bomb})), "200 times its size"),
    ]:
        assert topic in report(host, name, status=1).message, name
    assert "zip archive in a pipe" in report(host, "-", stdin=archive, status=1).message
    cut = report(host, "--json", put(host, "cut.gz", packed[: len(packed) // 2]))
    assert 5 < len(cut.find("done")) < 25 and "is cut at byte" in cut.message
    chance = random.Random(3)
    for content in [archive, packed] * 30:
        damaged = bytearray(content)
        damaged[chance.choice([*range(-80, 60), len(content) // 2])] ^= 1 << chance.randrange(8)
        command = [host.anrsnoop, "report", "--json", host.scratch / put(host, "damaged", damaged)]
        result = subprocess.run(command, capture_output=True, timeout=60)
        assert result.returncode in (0, 1) and (result.stderr or result.stdout.count(b'"done"') == 30)


@host_test
def a_file_in_place_of_a_command_points_to_report(host):
    for name in night(1).finish().save(host, "monday"), "elsewhere.anr":
        command = [host.anrsnoop, name, "--html", "page.html"]
        result = subprocess.run(command, cwd=host.scratch, capture_output=True, text=True)
        assert_error(Report(result.returncode, result.stdout, result.stderr), 2, f"anrsnoop report {name}")


@host_test
def a_gate_passes_only_on_a_whole_recording(host):
    recording = calm().finish()
    whole, gate = bytes(recording), ("--fail-on", "breach")
    good = put(host, "good.anr", whole)
    assert report(host, good, *gate).stderr == ""
    damaged = whole[:400] + b"?" + whole[401:]
    for content in whole[:400], whole[:-1], bytes(calm()), damaged, list(recording.rotated(2))[1]:
        result = report(host, put(host, "part.anr", content), *gate, status=1)
        assert "--fail-on cannot pass cause: part.anr is incomplete" in result.message
    assert "stub.anr is incomplete" in report(host, good, put(host, "stub.anr", whole[:20]), *gate, status=1).message
    assert "no wait was timed" in report(host, "-", *gate, stdin=bytes(Recording().finish()), status=1).message
    report(host, "-", *gate, stdin=bytes(night(2)), status=3)


@host_test
def two_outputs_cannot_share_a_file(host):
    name = calm().finish().save(host, "run.anr")
    (host.scratch / "here").symlink_to(".")
    (host.scratch / "link").symlink_to("o")
    for exists in False, True:
        for other in "o", "./o", "here/o", "link", f"{host.scratch}/o", *["hard"] * exists:
            assert_error(report(host, name, "--html", "o", "--perfetto", other, status=2), 2, "same file")
        assert (host.scratch / "o").read_text() == "old" if exists else not (host.scratch / "o").exists()
        if not exists:
            os.link(host.scratch / put(host, "o", b"old"), host.scratch / "hard")
    for flags in ["--json"], ["--waits"], ["--perfetto", "/dev/stdout"]:
        assert_error(report(host, name, "--html", "-", *flags, status=2), 2, "same file")
    for stdout in "-", "/dev/stdout":
        page = report(host, name, "--html", stdout).stdout
        assert page.startswith("<!DOCTYPE") and page.endswith("</html>\n")
    report(host, name, "--html", "/dev/null", "--perfetto", "/dev/null")
    packed = put(host, "run.anr.gz", gzip.compress(bytes(calm())))
    assert_error(report(host, "--html", packed, name, status=1), 1, "run.anr.gz")


@host_test
def outputs_follow_own_links_and_replace_hard_ones(host):
    name = calm().finish().save(host, "run.anr")
    victim, target = host.scratch / put(host, "victim", b"precious"), host.scratch / "folder/target"
    target.parent.mkdir()
    (host.scratch / "own").symlink_to("folder/target")
    for flag in OUTPUTS:
        os.link(victim, host.scratch / "hard")
        report(host, name, flag, "hard")
        report(host, name, flag, "own")
        assert victim.read_bytes() == b"precious" and target.stat().st_mode & 0o777 == 0o600
        assert target.read_bytes() == (host.scratch / "hard").read_bytes()
        (host.scratch / "hard").unlink()


def on_a_terminal(host, *arguments, **streams):
    ours, theirs = pty.openpty()
    command = [host.anrsnoop, "report", *arguments]
    child = subprocess.Popen(command, cwd=host.scratch, stderr=theirs, **streams)
    os.close(theirs)
    return child, ours


def read_to_the_end(terminal):
    text = b""
    try:
        while True:
            text += os.read(terminal, 4096)
    except OSError:
        os.close(terminal)
    return text.decode()


@host_test
def a_long_report_shows_its_progress_on_a_terminal(host):
    name = night(300).save(host, "night.anr")
    child, terminal = on_a_terminal(host, "--json", name, stdout=subprocess.PIPE)
    # A slow reader makes the report long.
    while not select.select([terminal], [], [], 0)[0] and child.stdout.read(8192):
        time.sleep(0.1)
    child.communicate()
    shown = read_to_the_end(terminal)
    percents = [int(each) for each in re.findall(r"\ranrsnoop: read (\d+)% of 0.\d MiB", shown)]
    assert percents and percents == sorted(percents) and percents[0] < 100, shown
    assert re.search(r"MiB\r {29,}\ranrsnoop: night.anr stops at", shown), shown
