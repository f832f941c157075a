# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The place that a verdict names, and report's --mapping and --symbols, on made-up recordings."""

from rig import host_test
from rig.guest import ROOT

from .errors import assert_error
from .recordings import report
from .recordings.forge import Link, Recording

MAPPING = ROOT / "tests/stacks/mapping.txt"
SYNC = ["fsync (libc.so)", "at java.io.FileDescriptor.sync(Native method)"]
LOOPER = ["at android.os.Looper.loop(Looper.java:288)"]
RETRACED = {
    "at a.b.a(SourceFile:3)": ["at com.example.notes.NoteStore.flush(NoteStore.kt:42)"],
    "at a.b.a(Unknown Source:7)": ["at com.example.notes.NoteStore.count(NoteStore.kt:81)"],
    "at a.b.a(SourceFile:5)": [
        "at com.example.notes.Files.sync(Files.kt:17)",
        "at com.example.notes.NoteStore.flush(NoteStore.kt:44)",
    ],
    "at a.b.a(JIT method)": ["at com.example.notes.NoteStore.flush|count(JIT method)"],
    "at a.b.a(SourceFile:99)": ["at com.example.notes.NoteStore.flush|count(NoteStore.kt)"],
    "at a.b.b(SourceFile:31)": ["at com.example.notes.NoteStore.close(NoteStore.kt:90)"],
    "at a.b.c(Compiled method) [DEDUPED]": ["at com.example.notes.NoteStore.erase(Compiled method) [DEDUPED]"],
    "at a.b.kept(SourceFile:8)": ["at com.example.notes.NoteStore.kept(NoteStore.kt:8)"],
    "at a.c.a(SourceFile:15)": ["at com.example.notes.Editor$Saver.save(Editor.java:15)"],
    "at a.c.b(SourceFile:30)": ["at com.example.notes.Moved.run(Moved.java:7)"],
    "at a.d.a(SourceFile:1)": ["at a.d.a(SourceFile:1)"],
    "read (libc.so)": ["read (libc.so)"],
}


def record(host, frames, state="io", apps=("com.example.notes",)):
    recording = Recording()
    for pid, app in enumerate(apps, 100):
        recording.stall([Link(app, pid, state, frames="\n".join(frames))], 3000)
    return recording.finish().save(host, "stall.anr")


def stacks_of(result):
    return [line["chain"][0]["stacks"] for line in result.find("warn")]


def frames_of(result):
    return [stacks["native"]["stacks"][0]["frames"] for stacks in stacks_of(result)]


def words(result):
    return " ".join(result.stdout.split())


@host_test
def report_applies_a_mapping_however_it_was_saved(host):
    name, text = record(host, RETRACED), MAPPING.read_text()
    for content in text.encode(), text.replace("\n", " \r\n").encode("utf-8-sig"), text.encode("utf-16"):
        (host.scratch / "mapping.txt").write_bytes(content)
        result = report(host, "--json", "--mapping", "mapping.txt", name)
        assert frames_of(result) == [sum(RETRACED.values(), [])] and not result.stderr, result


@host_test
def report_keeps_a_mapping_to_its_package(host):
    frame = "at a.b.a(SourceFile:3)"
    name = record(host, [frame], apps=["com.example.notes:store", "com.example.notes2"])
    result = report(host, "--json", "--mapping", f"com.example.notes={MAPPING}", name)
    assert frames_of(result) == [RETRACED[frame], [frame]], frames_of(result)
    assert "no Java frame has a class of" in report(host, "--mapping", f"com.other={MAPPING}", name).message


@host_test
def report_refuses_what_is_no_mapping_and_no_symbols(host):
    name = record(host, SYNC)
    (host.scratch / "empty").mkdir()
    (host.scratch / "seeds.txt").write_text("# kept\ncom.example.Main: void main()\n")
    (host.scratch / "comments.txt").write_text("# compiler: R8\n")
    for arguments, topic in (
        (["--mapping", "seeds.txt"], "line 2 of seeds.txt"),
        (["--mapping", "comments.txt"], "maps no class"),
        (["--mapping", "absent"], "No such file"),
        (["--mapping", "empty"], "Is a directory"),
        (["--mapping", MAPPING, "--mapping", MAPPING], "PACKAGE=FILE"),
        (["--symbols", "absent"], "No such file"),
        (["--symbols", "empty"], "no ELF file"),
    ):
        assert_error(report(host, *arguments, name, status=1), 1, topic)
    assert "has named no frame" in report(host, "--symbols", host.anrsnoop, name).message


@host_test
def a_place_is_the_apps_innermost_frame_and_its_call(host):
    name = record(host, [*SYNC, "at okio.Okio.sync(Okio.kt:9)", "at a.b.a(SourceFile:3)", "at a.c.a(SourceFile:15)", *LOOPER])
    (place,) = (stacks["place"] for stacks in stacks_of(report(host, "--json", "--mapping", MAPPING, name)))
    assert place.pop("weight_ns") > 0
    assert place == {"method": "com.example.notes.NoteStore.flush", "file": "NoteStore.kt", "line": 42, "call": "okio.Okio.sync", "hint": None}


@host_test
def a_verdict_names_the_place(host):
    name = record(host, [*SYNC, "at com.example.notes.NoteStore.flush(NoteStore.kt:42)", *LOOPER])
    sentence = "It was in NoteStore.flush (NoteStore.kt:42), waiting in FileDescriptor.sync."
    assert f"waited for storage. {sentence}" in words(report(host, "--waits", name))
    assert f"place: {sentence}" in words(report(host, name, "--html", "page.html"))
    assert sentence in (host.scratch / "page.html").read_text()


@host_test
def a_place_is_harmless_text(host):
    name = record(host, ["at com.example.<b>\x1b[2J.run(A.kt:1)"], "running")
    assert "It was in <b>\\x1b[2J.run (A.kt:1)." in words(report(host, "--waits", name, "--html", "page.html"))
    assert "in <b>" not in (host.scratch / "page.html").read_text()


@host_test
def known_frames_sharpen_the_hint(host):
    park, own = "at jdk.internal.misc.Unsafe.park(Native method)", "at com.example.Main.onStop(Main.kt:3)"
    for frames, place, hint in (
        ([park, "at android.app.QueuedWork.waitToFinish(Compiled method)"], "was waiting in QueuedWork.waitToFinish.", "SharedPreferences.apply()"),
        ([park, "at android.database.sqlite.SQLiteConnectionPool.waitForConnection(JIT method)", own], "was in Main.onStop (Main.kt:3), waiting in", "write-ahead logging"),
        (["art::ClassLinker::DefineClass (libart.so)", own], "was in Main.onStop (Main.kt:3).", "baseline profile"),
        ([park, own, "at java.lang.ClassLoader.loadClass(Compiled method)"], "waiting in Unsafe.park.", "see what that call waits for"),
    ):
        text = words(report(host, "--waits", record(host, frames + LOOPER, "sleep")))
        assert place in text and hint in text.split("try:")[1].split("stack:")[0], text
