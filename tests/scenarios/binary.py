# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The shipped files, the commands that trace nothing, and the demo."""

import re
import subprocess

from rig import host_test

NEEDS = ["arm64/anrsnoop", "x86_64/android", "x86_64/workload", "framework/13"]


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout


@host_test
def help_has_examples(host):
    text = output(host.anrsnoop, "--help")
    assert "doctor" in text and re.search(r"examples.*\n.*anrsnoop", text, re.I | re.S), text
    assert max(map(len, text.splitlines())) <= 80


@host_test
def a_commands_help_has_just_the_flags_that_it_takes(host):
    def flags(text):
        return set(re.findall(r"^  (?:-\w, |    )(--[\w-]+)", text, re.M))

    whole = output(host.anrsnoop, "--help")
    commands = re.findall(r"^  (\w+)", whole.split("Commands:")[1].split("\n\n")[0], re.M)
    helps = {command: output(host.anrsnoop, command, "--help") for command in commands}
    for command, text in helps.items():
        assert text.startswith(f"Usage: anrsnoop {command} ") and f"{command}: " not in text
        assert text == output(host.anrsnoop, "help", command) and max(map(len, text.splitlines())) <= 80
        examples = re.findall(r"^  anrsnoop ([a-z]*)(\S*(?: \S+)*)", text, re.M)
        assert {name or "watch" for name, _ in examples} == {command}
        assert {flag for _, rest in examples for flag in re.findall(r"--[\w-]+", rest)} <= flags(text)
    assert set().union(*map(flags, helps.values())) == flags(whole)
    assert "look for this long" in helps["now"] and "Ctrl-C" not in helps["now"]
    assert "--html" in flags(helps["report"]) - flags(helps["watch"])
    assert "--write" in flags(helps["watch"]) - flags(helps["report"]) - flags(helps["doctor"])


@host_test
def version_is_one_line(host):
    assert re.fullmatch(r"anrsnoop \d+\.\d+.*\n", output(host.anrsnoop, "--version"))


@host_test
def binaries_are_static(host):
    for arch, machine in ("x86_64", "X86-64"), ("arm64", "AArch64"):
        headers = output("readelf", "-hlW", host.build / arch / "anrsnoop")
        assert machine in headers and "INTERP" not in headers, headers


@host_test
def arm64_binary_suits_16_kib_pages(host):
    headers = output("readelf", "-lW", host.build / "arm64/anrsnoop")
    alignments = [int(line.split()[-1], 16) for line in headers.splitlines() if " LOAD " in line]
    assert alignments and min(alignments) >= 16384, headers


@host_test
def the_demo_shows_the_chain_the_breach_and_androids_anr(host):
    for folder in "x86_64", "java", "framework":
        (host.scratch / folder).symlink_to(host.build / folder)
    text = output(host.root / "tests/android/demo.py", "--build", host.scratch)
    story = r"WARN.*notes.*IContentProvider\.insert.*CloudSync.*BREACH.* ANR .*ANRs foreseen: 1"
    assert re.search(story, text, re.DOTALL) and "anrsnoop:" not in text, text
