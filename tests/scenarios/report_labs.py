# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""JUnit XML, Markdown, CSV, folded stacks and the .proto, each read by somebody else's parser."""

import csv
import html
import io
import re
import struct
import subprocess
import zlib

from rig import host_test
from rig.guest import ROOT

from .errors import assert_error
from .manual import manual
from .recordings import report
from .recordings.forge import BINDER, MS, Link, Recording, changing_stall, night
from .report_page import HOSTILE

NEEDS = ["+report"]
PROTO = ROOT / "docs/recording.proto"


def named(host, names):
    recording = Recording()
    for pid, name in enumerate(names, 1):
        app = Link(name, 10 * pid, "binder", interface=name)
        server = Link(name, 10 * pid + 1, "io", 10 * pid + 2, name, frames=name, detail=("file", "read", name))
        recording.stall([app, server], 3000, window=name)
        recording.count(app, BINDER, [MS], method=name)
    return recording.finish().save(host, "names.anr")


def junit(host, *arguments, **options):
    import junitparser

    report(host, *arguments, "--junit", "junit.xml", **options)
    (suite,) = junitparser.JUnitXml.fromfile(str(host.scratch / "junit.xml"))
    declared = suite.tests, suite.failures, suite.errors
    suite.update_statistics()
    assert declared == (suite.tests, suite.failures, suite.errors)
    return {case.name: case.result for case in suite}, declared


@host_test
def junit_has_a_failure_for_each_group(host):
    five, three = night(10).finish().save(host, "five.anr"), night(3).finish().save(host, "three.anr")
    cases, counts = junit(host, five)
    assert counts == (6, 5, 0)
    for group in report(host, "--json", five).find("group"):
        ((failure,),) = [result for name, result in cases.items() if group["signature"] in name]
        assert (failure.message, failure.type) == (group["title"], "breach" if group["breaches"] else "warn")
        assert "chain:" in failure.text
    later, counts = junit(host, three, "--baseline", five)
    assert later.keys() == cases.keys() and counts == (6, 3, 0), "a group that is gone passes"
    assert junit(host, five, "-n", "nobody")[1] == (1, 0, 1)
    assert junit(host, "-", stdin=bytes(night(3))[:400])[1][2] == 1
    names = [*HOSTILE, "]]>", "\ufffe\uffff\x01\udcff"]
    cases, counts = junit(host, named(host, names))
    assert counts == (7, 6, 0) and all(any(name in case for case in cases) for name in names[:-1])


def rendered(markdown):
    command = ["cmark-gfm", "--unsafe", "-e", "autolink", "-e", "strikethrough", "-e", "table"]
    return subprocess.check_output(command, input=markdown, text=True)


@host_test
def markdown_is_one_group_whose_names_stay_text(host):
    name = night(10).finish().save(host, "night.anr")
    groups = report(host, "--json", name).find("group")
    for choice, group in ([], groups[0]), (["--group", "#2"], groups[1]), (["--group", groups[4]["signature"][:6]], groups[4]):
        page = rendered(report(host, name, "--markdown", "-", *choice).stdout)
        assert re.findall("<h1>(.*)</h1>", page) == [group["title"]] and group["signature"] in page
        assert ("fetch (libsync.so)" in page) == (group == groups[0])
    assert_error(report(host, name, "--markdown", "-", "--group", "6", status=2), 2, "5 groups")
    assert_error(report(host, name, "--group", "1", status=2), 2, "--markdown")
    names = [*HOSTILE, "```\n# x", "![a](b) *c* _d_ ~~e~~ \\", "@team #1 a@b.org", "www.x.org", "http://x.org"]
    name = named(host, names)
    for number, typed in enumerate(names, 1):
        page = rendered(report(host, name, "--markdown", "-", "--group", str(number)).stdout)
        assert set(re.findall(r"<(\w+)", page)) <= {"h1", "h2", "p", "ul", "li", "strong", "pre", "code"}, page
        assert page.count("<h1>") == 1 and page.count("<pre") == 2
        assert typed.replace("\n", "\\x0a") in html.unescape(page.split("</h1>")[0])
        assert not re.search(r"@|#\d", re.sub(r"<code.*?</code>", "", page, flags=re.S)), "a mention"


def rows(host, flag, *arguments):
    text = report(host, *arguments, flag, "-").stdout
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"), newline=""), strict=True))


@host_test
def csv_has_the_waits_and_histograms_of_the_json(host):
    name = ROOT / "tests/recordings/format-1.anr"
    result = report(host, "--json", name)
    waits = rows(host, "--csv", name)
    assert [(int(row["id"]), row["kind"], row["process"], int(row["latency_us"])) for row in waits] == [
        (line["id"], line["kind"], line["process"], (line["latency_ns"] + 500) // 1000) for line in result.find("done")
    ]
    assert {row["signature"] for row in waits if row["alarm"]} == {group["signature"] for group in result.find("group")}
    series = rows(host, "--hist-csv", name, "--by", "pid,event,method")
    assert len(series) == len(result.find("hist")) > 1
    for row, line in zip(series, result.find("hist")):
        assert (row["process"], int(row["p99_us"])) == (line["process"], (line["p99_ns"] + 500) // 1000)
        assert int(row["count"]) == line["count"] == sum(int(row[key]) for key in row if key.startswith("to_"))
    recording = Recording()
    recording.stall([Link("app", 1, "io")], 6001, ends=False)
    (row,) = rows(host, "--csv", recording.save(host, "open.anr"))
    assert (row["start"], row["outcome"], row["alarm"]) == ("2025-06-15 15:08:20.000", "open", "breach")


@host_test
def csv_keeps_names_as_text_in_a_spreadsheet(host):
    converted = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "007", "1e5", "1-2", "TRUE", "MARCH1", "'a", "\uff1d1"]
    name = named(host, [*converted, "marine", 'a,"b"', "a;=1+1", "a\r\n=1"])
    expected = {f"'{each}" for each in converted} | {"marine", 'a,"b"', "a;'=1+1", "a\\x0d\\x0a=1"}
    for flag, columns in ("--csv", ["process", "culprit_process", "culprit_thread"]), ("--hist-csv", ["process", "method"]):
        table = rows(host, flag, name)
        for column in columns:
            assert {row[column] for row in table} - {""} == expected, column


@host_test
def folded_stacks_hold_all_of_each_groups_time(host):
    recording = night(5, probes="input logd")
    changing_stall(recording)
    recording.stall([Link("a;b 1\nc", 7, "io")], 3000)
    name = recording.finish().save(host, "run.anr")
    groups = report(host, "--json", name).find("group")
    stacks = [line.rsplit(" ", 1) for line in report(host, name, "--folded", "-").stdout.splitlines()]
    for group in groups:
        own = [int(us) for stack, us in stacks if stack.startswith(f"group {group['signature']};")]
        assert sum(own) * 1000 == group["sum_ns"]
    assert any(stack.endswith(";main of a,b 1 c;[io]") for stack, _ in stacks)
    (signature,) = [group["signature"] for group in groups if group["anrs"]]
    lines = report(host, name, "--folded", "-", "--group", signature).stdout.splitlines()
    chain = "main of com.example.notes;binder:* of com.example.notes:store;Sync-* of com.example.notes:store"
    assert [re.sub(r"^group \w+;|android[^;]*;", "", line) for line in lines] == [
        "[not sampled] 500000",
        "main of com.example.notes;com.example.Editor.save;com.example.Editor.render 1000000",
        f"{chain};com.example.Sync.run;com.example.Sync.merge 1000000",
        f"{chain};com.example.Sync.run;com.example.Sync.read 3500000",
    ]


def decode(recording):
    """All blocks as one message, as the .proto's own comment says."""
    at, plain = 12, b""
    while at < len(recording):
        (stored,) = struct.unpack_from("<I", recording, at + 4)
        plain += zlib.decompress(recording[at + 20 : at + 20 + stored])
        at += 20 + stored
    command = ["protoc", "--decode=anrsnoop.Block", f"-I{PROTO.parent}", PROTO.name]
    text = subprocess.check_output(command, input=plain, timeout=60).decode()
    assert not re.findall(r"^ *\d+\b.*", text, re.M), "fields or values that the .proto lacks"
    return text


def assert_waits_are_decoded(text, lines):
    pattern = r"^done \{.*?key \{\s+(?:kind: KIND_(\w+))?.*?start_ns: (\d+).*?name: \"(.*?)\""
    dones = [(kind or "INPUT", *rest) for kind, *rest in re.findall(pattern, text, re.M | re.S)]
    printed = {(line["kind"].upper(), str(line["start_ns"]), line["process"]) for line in lines}
    assert printed and printed <= set(dones), printed - set(dones)


@host_test
def the_proto_decodes_the_recording_of_format_1(host):
    path = ROOT / "tests/recordings/format-1.anr"
    assert_waits_are_decoded(decode(path.read_bytes()), report(host, "--json", path).find("done"))


@manual.check
def the_proto_decodes_a_recording_of_this_build(run):
    text = decode(run.file("run.anr"))
    assert_waits_are_decoded(text, report(run, "--json", "run.anr").find("done"))
    assert all(part in text for part in ("OBJECT_TIMER", "BASIS_OWNER", "STATE_BINDER", "Notes.upload", "\nanr {"))


@host_test
def the_proto_has_every_field_and_value_of_the_writer(host):
    """A real file need not hold the rare ones."""
    source, proto = (ROOT / "user/recording/schema.c").read_text(), PROTO.read_text()
    messages = dict(re.findall(r"^message (\w+) \{(.*?)^\}", proto, re.M | re.S))
    written = re.findall(r"^(MESSAGE|FACT)\((\w+)(.*?)\);", source, re.M | re.S)
    assert len(written) == len(messages) - 1 > 30
    for macro, name, body in written:
        fields = [("1", "TIME", "ts_ns")] * (macro == "FACT") + re.findall(r"\[(\d+)\] = \{ (\w+)\(([\w.]+)", body)
        declared = re.findall(r"(optional|repeated) \w+ (\w+) = (\d+)", messages[name.title().replace("_", "")])
        assert declared == [
            ("repeated" if kind in ("NUMBERS", "TEXTS", "LIST") else "optional", member.split(".")[-1], number)
            for number, kind, member in fields
        ], name
    headers = "".join((ROOT / name).read_text() for name in ("include/shared.h", "user/core/facts.h", "user/core/rules.h"))
    enums = [re.findall(r"^\t(\w+)", body, re.M) for body in re.findall(r"^enum \w+ \{(.*?)\}", headers, re.M | re.S)]
    in_c = {values[0]: [value for value in values if not re.search("_COUNT$|_KINDS$", value)] for values in enums}
    for body in re.findall(r"^enum \w+ \{(.*?)\}", proto, re.M | re.S):
        values = re.findall(r"(\w+) = (\d+);", body)
        assert values == [(value, str(number)) for number, value in enumerate(in_c[values[0][0]])]
    assert len(re.findall(r"= \d+;", messages["Block"])) == len(re.findall(r"^\t\[ENTRY_", source, re.M))
