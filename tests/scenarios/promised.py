# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Nothing that a release has offered to programs may go. tests/promised.txt lists it."""

import re
import subprocess

from rig import host_test
from rig.guest import ROOT

from .metrics import answer, served
from .now import now
from .pressure import full
from .recordings import report


def assert_kept(section, offered):
    rows = [row.split(" ", 1) for row in (ROOT / "tests/promised.txt").read_text().splitlines()]
    promised = {name for first, name in rows if first == section}
    assert promised and not promised - set(offered), f"gone: {sorted(promised - set(offered))}"


def words_of_help(program):
    text = subprocess.run([program, "--help"], capture_output=True, text=True, check=True).stdout
    options = re.findall(r"^  (?:(-\w), |    )(--[\w-]+)", text, re.MULTILINE)
    commands = re.search(r"^Commands:\n(.*?)\n\n|\Z", text, re.MULTILINE | re.DOTALL)[1] or ""
    flags = [flag for pair in options for flag in pair if flag]
    return flags + re.findall(r"^  (\w+)", commands, re.MULTILINE)


def paths_in(value, path):
    if isinstance(value, list):
        return [path, *(each for item in value for each in paths_in(item, path))]
    if isinstance(value, dict):
        return [path, *(each for key in value for each in paths_in(value[key], f"{path}.{key}"))]
    return [path]


def metrics_in(text):
    """Each family with its type, and each sample's name with each of its labels."""
    samples = re.findall(r"^(\w+)\{(.*)\}", text, re.MULTILINE)
    labels = [f"{name} {key}" for name, rest in samples for key in re.findall(r'(\w+)="', rest)]
    return re.findall(r"^# TYPE (.*)", text, re.MULTILINE) + labels


@host_test
def promised_commands_and_flags_are_kept(host):
    assert_kept("anrsnoop", words_of_help(host.anrsnoop))
    assert_kept("anrsnoop-adb", words_of_help(ROOT / "scripts/anrsnoop-adb.sh"))


@host_test
def promised_json_fields_are_kept(host):
    lines = report(host, "--json", ROOT / "tests/recordings/format-1.anr").lines
    assert_kept("json", [path for line in lines for path in paths_in(line, line["type"])])


@host_test
def promised_losses_are_kept_and_explained(host):
    code = "".join(path.read_text() for path in ROOT.glob("user/*/*.c"))
    names = re.findall(r'(?:\[LOSS_\w+\] =|what =|_loss\([^,"]+,) "(\w+)"', code)
    manual = "".join(path.read_text() for path in ROOT.glob("docs/*.md"))
    assert_kept("loss", names)
    assert not (unexplained := [name for name in names if f"`{name}`" not in manual]), unexplained


@full.check
def promised_lost_fields_are_kept(run):
    assert_kept("lost", paths_in(run.find("lost")[0], "lost"))


@served.check
def promised_metrics_are_kept(run):
    assert_kept("metric", metrics_in(answer(run, "last")[1]))


@now.check
def promised_stuck_fields_are_kept(run):
    assert_kept("stuck", [path for line in run.find("stuck") for path in paths_in(line, "stuck")])
