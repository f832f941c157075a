# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""anrsnoop report on made-up recordings: groups, baselines, and files that are not in order."""

import gzip
import json
import random
import re
import struct
import zlib

from rig import host_test

from .errors import assert_error
from .recordings import assert_same, report, story
from .recordings.forge import BINDER, DONE, MS, SECOND, Link, Recording, block, field, night

GROUPS = [
    ("com.example.notes", "sleep", "com.example.notes:store", "pool-*-sync"),
    ("com.example.mail", "io", "com.example.notes:store", "binder:*"),
    ("com.example.gallery", "io", "com.example.gallery", "main"),
    ("com.example.gallery", "busy", "com.example.gallery", "main"),
    ("com.example.notes", "busy", "com.example.notes", "main"),
]


def groups(result):
    return [(g["process"], g["cause"], *g["culprit"].values()) for g in result.find("group")]


def save(host, name, content):
    (host.scratch / name).write_bytes(content)
    return name


@host_test
def report_reads_500_stalls_as_five_bugs(host):
    name = night(500).finish().save(host, "night.anr")
    result = report(host, "--json", name)
    assert groups(result) == GROUPS and result.stderr == ""
    counts = [(group["count"], group["breaches"]) for group in result.find("group")]
    assert counts == [(100, 50)] + [(100, 0)] * 4
    first = result.find("group")[0]
    assert (first["worst_id"], first["max_ns"]) == (491, 6490 * MS)
    assert result.lines[-1]["waits"]["input"] == 500

    text = report(host, name, "--fail-on", "breach", status=3).stdout
    assert "500 stalls in 5 groups" in text and text.count("count:  100 stalls") == 5
    assert "fetch (libsync.so)" in text and "p99" in text and "WARN" not in text
    assert max(map(len, text.splitlines())) <= 80
    assert report(host, name, "--waits").stdout.count(" BREACH ") == 50


@host_test
def report_joins_runs_and_counts_a_file_once(host):
    monday = night(10).finish().save(host, "monday.anr")
    tuesday = night(5, run_id=2, boot="boot-2", start_ns=90_000 * SECOND).finish()
    result = report(host, "--json", "-", monday, monday, stdin=bytes(tuesday))
    assert [run["file"] for run in result.find("run")] == [monday, "-"]
    assert [group["count"] for group in result.find("group")] == [3] * 5
    assert len(result.find("summary")) == 1 and result.lines[-1]["breaches"] == 2
    assert "counts once" in result.message


@host_test
def report_filters_and_keeps_the_ids(host):
    name = night(10).finish().save(host, "night.anr")
    result = report(host, "--json", name, "-n", "com.example.gallery", "--fail-on", "breach")
    assert [line["id"] for line in result.find("done")] == [3, 4, 8, 9]
    assert groups(result) == GROUPS[2:4] and result.lines[-1]["waits"]["input"] == 4
    assert {line["process"] for line in result.find("hist")} == {"com.example.gallery"}
    assert "--min 100ms" in report(host, name, "--min", "0").message


@host_test
def a_filter_narrows_the_score_too(host):
    recording = Recording(probes="input logd")
    recording.stall([Link("com.example.confirmed", 100, "io")], 6000, anr_ms=5100)
    recording.stall([Link("com.example.unconfirmed", 200, "io")], 6000)
    name = recording.finish().save(host, "run.anr")
    for app, score in ("*", (2, 1, 1)), ("confirmed", (1, 1, 0)), ("unconfirmed", (1, 0, 1)), ("typo", (0, 0, 0)):
        summary = report(host, "--json", name, "-n", f"com.example.{app}").lines[-1]
        assert (summary["breaches"], summary["anrs_foreseen"], summary["breaches_unconfirmed"]) == score, app


@host_test
def report_takes_names_as_typed_and_points_out_those_that_match_nothing(host):
    name = night(10).finish().save(host, "night.anr")
    assert len(report(host, "--json", name, "-n", "*.gall*,com.*.mail").find("done")) == 6
    assert len(report(host, "--json", name, "-u", "u0_a0").find("done")) == 10
    for flag, typed, nearest in [
        ("--name", "com.exmaple.notes", "com.example.notes,"),
        ("--name", "Gallery", "com.example.gallery,"),
        ("--name", "com.*.mali", "com.example.mail,"),
        ("--uid", "1010000", "10000 (com.example.notes),"),
        ("--pid", "1041", "1040 (com.example.mail),"),
    ]:
        result = report(host, name, flag, typed, "--fail-on", "warn", status=1)
        assert f"{flag} {typed} matches no process" in result.message
        assert f"the nearest: {nearest}" in result.message and "cannot pass" in result.message
    result = report(host, name, "-n", "com.example.mail,nothing", "--fail-on", "breach")
    assert result.message.count("matches no") == 1 and "--name nothing" in result.message


@host_test
def report_keeps_a_stall_that_outlasts_the_recording(host):
    recording = Recording()
    recording.stall([Link("com.example.app", 100, "io")], 8001, ends=False)
    name = recording.save(host, "killed.anr")
    (group,) = report(host, "--json", name).find("group")
    assert (group["cause"], group["breaches"], group["max_ns"]) == ("io", 1, 8000 * MS)
    assert "still open" in report(host, name).stdout


@host_test
def report_tells_the_time_of_day_across_a_suspend(host):
    recording, app = Recording(), [Link("com.example.app", 100, "io")]
    recording.stall(app, 3000)
    recording.suspend(3600 * SECOND)
    recording.stall(app, 3000)
    seen = "2025-06-15 15:08:20 to 2025-06-15 16:08:26"
    assert seen in report(host, "-", stdin=bytes(recording)).stdout
    recording.blocks[2] = b""
    assert seen in report(host, "-", stdin=bytes(recording)).stdout


def latencies(host, name, pid, save_ms=10, tail_ms=10, fast_us=100, code=3):
    recording, app = Recording(run_id=pid), Link("com.example.app", pid, "running")
    recording.count(app, BINDER, [save_ms * MS] * 100, code, "save")
    recording.count(app, BINDER, [10 * MS] * 980 + [tail_ms * MS] * 20, 20, "load")
    recording.count(app, BINDER, [fast_us * 1000] * 100, 21, "ping")
    recording.count(app, BINDER, [save_ms * MS] * 9, 22, "rare")
    return recording.finish().save(host, name)


@host_test
def report_shows_what_got_worse_and_can_fail_on_it(host):
    old = latencies(host, "old.anr", 100)
    new = latencies(host, "new.anr", 200, save_ms=20, tail_ms=80, fast_us=300, code=4)

    def worse(*flags, status=0):
        result = report(host, "--json", new, "--baseline", old, *flags, status=status)
        return [(line["method"], line["percentile"]) for line in result.find("regression")]

    assert [method for method, _ in worse()] == ["load", "save"] and worse()[0] == ("load", 99)
    assert [method for method, _ in worse("--noise", "100us")] == ["load", "ping", "save"]
    assert worse("--fail-if-worse", "150%", status=3) == [("load", 99)]
    assert worse("--fail-if-worse", "800") == []
    assert "0 of 3 series" in report(host, old, "--baseline", new, "--fail-if-worse", "1").stdout
    assert re.search(r"WORSE .*IStore.load\n +p99 ", report(host, new, "--baseline", old).stdout)


@host_test
def report_fails_a_gate_that_has_nothing_to_compare(host):
    old, new = night(3).finish().save(host, "old.anr"), night(5).finish().save(host, "new.anr")
    result = report(host, "--json", new, "--baseline", old, "--fail-if-worse", "20", status=1)
    assert "cannot compare" in result.message
    assert sorted(group["baseline_count"] for group in result.find("group")) == [0, 0, 1, 1, 1]


def block_ends(recording):
    return [12 + sum(map(len, recording.blocks[: i + 1])) for i in range(len(recording.blocks))]


@host_test
def report_reads_a_cut_file_up_to_the_cut(host):
    recording = night(8).finish()
    whole, ends = bytes(recording), block_ends(recording)
    done = story(report(host, "--json", "-", stdin=whole).lines, ["done"])
    for length in [*ends[:-1], *random.Random(1).sample(range(ends[0], len(whole)), 40)]:
        result = report(host, "--json", save(host, "cut.anr", whole[:length]))
        kept = [end for end in ends if end <= length]
        assert story(result.lines, ["done"]) == done[: len(kept) - 1], length
        assert f"byte {kept[-1]}" in result.message and not result.find("run")[0]["complete"]
    for length in 5, 12, ends[0] - 1:
        assert_error(report(host, save(host, "cut.anr", whole[:length]), status=1), 1, "cut at")


@host_test
def report_loses_only_the_damaged_block(host):
    recording = night(8).finish()
    whole, ends = bytes(recording), block_ends(recording)
    done = story(report(host, "--json", "-", stdin=whole).lines, ["done"])
    chance = random.Random(2)
    for at in [*range(ends[1], ends[1] + 20), *chance.sample(range(ends[0], ends[-2]), 40)]:
        damaged = bytearray(whole)
        damaged[at] ^= 1 << chance.randrange(8)
        result = report(host, "--json", save(host, "damaged.anr", damaged))
        hit = sum(end <= at for end in ends) - 1
        assert_same(story(result.lines, ["done"]), done[:hit] + done[hit + 1 :])
        assert re.search(f"stops at byte {ends[hit]} .* to byte {ends[hit + 1]}", result.message)
        assert [(line["what"], line["count"]) for line in result.find("lost")] == [
            ("recording_blocks", 1)
        ]


@host_test
def report_refuses_by_name_what_it_cannot_read(host):
    whole = bytes(night(1).finish())
    for content, topic in [
        (whole[:8] + struct.pack("<I", 2) + whole[12:], "format version 2"),
        (whole.replace(b"\n", b"\r\n"), "line ends"),
        (whole.decode("latin-1").encode("utf-16"), "UTF-16"),
        (gzip.compress(gzip.compress(whole)), "gzip within gzip"),
        (b'{"type":"ready"}\n', "JSON"),
        (b"12:00:00.000 ready  anrsnoop\n", "not a recording"),
        (b"", "empty"),
        (whole[:40] + b"?" + whole[41:], "damaged at byte 12"),
    ]:
        result = report(host, save(host, "odd.anr", content), status=1)
        assert_error(result, 1, "odd.anr")
        assert topic in result.message, result.message
    assert_error(report(host, "missing.anr", status=1), 1, "No such file")
    good = save(host, "good.anr", whole)
    assert "left out" in report(host, save(host, "empty.anr", b""), good).message


@host_test
def report_explains_wrong_usage_and_overwrites_no_recording(host):
    whole = bytes(night(1).finish())
    first, second = save(host, "a.anr", whole), save(host, "b.anr", whole)
    assert_error(report(host, status=2), 2, "needs a recording")
    assert_error(report(host, first, "--fail-if-worse", "5", status=2), 2, "--baseline")
    assert_error(report(host, first, "--html", "--json", status=2), 2, "--html")
    assert_error(report(host, first, "-w", "c.anr", status=2), 2, "--write")
    assert_error(report(host, "--html", first, second, status=1), 1, "a.anr")
    assert (host.scratch / first).read_bytes() == whole
    assert "No space" in report(host, first, "--perfetto", "/dev/full", status=1).message


@host_test
def report_passes_over_what_a_later_release_may_add(host):
    recording, app = Recording(), Link("x" * 300, 100, "running")
    start_ns, recording.now_ns = recording.now_ns, recording.now_ns + SECOND
    wait = (BINDER, 100, 1), start_ns, None, (*app.owner, "a new field"), 100
    recording.fact(DONE, wait, (recording.now_ns,), 77)
    recording.fact(DONE, ((99, 100, 2), *wait[1:]), (recording.now_ns,))
    recording.fact(90, "a new fact")
    result = report(host, "--json", recording.finish().save(host, "later.anr"))
    assert [(line["process"], line["latency_ns"]) for line in result.find("done")] == [
        ("x" * 255, SECOND)
    ]
    assert [(line["what"], line["count"]) for line in result.find("lost")] == [
        ("unknown_entries", 2)
    ]
    assert "2 entries" in result.message


@host_test
def report_unpacks_no_block_beyond_the_limit(host):
    recording = night(2)
    bomb = block(field(90, bytes(50 << 20)))
    lying = bomb[:8] + struct.pack("<I", 100) + bomb[12:16]
    recording.blocks[2:2] = [bomb, lying + struct.pack("<I", zlib.crc32(lying)) + bomb[20:]]
    result = report(host, "--json", "-", stdin=bytes(recording))
    assert len(result.find("done")) == 2 and result.message.count("is damaged") == 2


def assert_opens_whole(host, name):
    folder = host.root / "tests/recordings"
    live = [json.loads(line) for line in (folder / f"{name}.jsonl").read_text().splitlines()]
    outputs = "--html", "page.html", "--perfetto", "trace"
    result = report(host, "--json", folder / f"{name}.anr", *outputs)
    assert result.stderr == "" and result.find("run")[0]["complete"]
    # A later release may add fields, and may judge the same facts in more detail.
    refined = "breakdown", "chain", "device", "ts_ns"
    then = [{key: line[key] for key in line if key not in refined} for line in story(live)]
    now = story(result.lines)
    assert len(now) == len(then)
    assert_same([{key: new.get(key) for key in old} for new, old in zip(now, then)], then)
    for kind, count in live[-1]["waits"].items():
        assert result.lines[-1]["waits"][kind] == count
        assert sum(line["count"] for line in result.find("hist") if line["kind"] == kind) == count
    assert "native stack" in (host.scratch / "page.html").read_text()


@host_test
def report_opens_the_recording_of_format_1_whole(host):
    assert_opens_whole(host, "format-1")


@host_test
def report_opens_the_recording_of_0_2_0_whole(host):
    assert_opens_whole(host, "format-1-0.2.0")
