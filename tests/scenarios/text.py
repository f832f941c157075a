# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""What people read, and what no output may hold."""

import re
import struct
import time
import unicodedata

from rig import Scenario, scenario

from .framework.script import PRIVATE_FOLDERS, write_file

COLOUR = re.compile(r"\x1b\[[0-9;]*m")

outputs = Scenario(
    "outputs",
    script="""
    on_terminal() {
        workload terminal /tmp/$1.tty >$1.screen &
        until [ -e /tmp/$1.tty ]; do sleep 0.1; done
        ln -s /tmp/$1.tty $1.stdout
        snoop_start_as $1
    }
    export TERM=xterm
    on_terminal colour
    NO_COLOR=1 on_terminal no_colour
    snoop_start_as pipe
    snoop_start_as json --json --min 0 --exec 'cat >>exec.jsonl'
    play hostile_names
    snoop_stop_all
    sleep 1
    """,
)


def screen(run, name):
    return run.text(f"{name}.screen").replace("\r\n", "\n")


def plain_texts(run):
    coloured = COLOUR.sub("", screen(run, "colour"))
    texts = [run.command("pipe").stdout, screen(run, "no_colour"), coloured]
    assert all("evil" in text and "com.example.the" in text for text in texts), texts
    return texts


def columns(line):
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in line)


@outputs.check
def text_fits_80_columns(run):
    for text in [*plain_texts(run), run.command("pipe").stderr]:
        for line in text.split("\n"):
            assert columns(line) <= 80, line


@outputs.check
def colour_is_only_for_a_terminal_that_wants_it(run):
    assert COLOUR.search(screen(run, "colour"))
    assert "\x1b" not in screen(run, "no_colour") + run.command("pipe").stdout


@outputs.check
def names_cannot_control_the_terminal(run):
    for text in plain_texts(run):
        controls = {char for char in text if unicodedata.category(char) == "Cc"}
        assert controls == {"\n"}, controls
    assert "\x1b[35m" not in screen(run, "colour"), "that colour came from a name"


@outputs.check
def names_stay_text_in_json_and_in_the_hook(run):
    evil, long, wide = run.command("json").find("breach")
    assert evil["process"].startswith('evil\x1b]0;title\a\x1b[35m\r\n"\\\t'), evil
    assert evil["process"].endswith(" %s%n $(touch pwned)"), evil
    assert long["process"].endswith(".well.past.the.edge.of.the.screen:remote"), long
    assert wide["process"] == "com.example." + "日本語" * 12, wide
    assert evil["culprit"]["thread"].startswith('\x1b[2J"\n'), evil
    assert len(run.file("exec.jsonl").splitlines()) == 3 and not (run.folder / "pwned").exists()


@outputs.check
def keys_coordinates_and_payloads_reach_no_output(run):
    key, coordinate = run.notes["key_code"], run.notes["coordinate"]
    (bits,) = struct.unpack("<I", struct.pack("<f", coordinate))
    numbers = rf"(?<!\d)({key}|{coordinate}|{bits})(?!\d)|{key:x}|{bits:x}|7\.6543\d*e"
    secrets = re.compile(f"{numbers}|{run.notes['payload'][:7]}", re.IGNORECASE)
    others = [run.command("json").stdout, run.command("json").stderr, run.text("exec.jsonl")]
    for text in plain_texts(run) + others:
        assert not secrets.search(text), secrets.search(text)


# What Android's date prints, and the minutes ahead of UTC that must follow.
OFFSETS = {"+0545": 345, "-0330": -210, "+5": 0}


@scenario(
    setup=PRIVATE_FOLDERS + write_file("/system/bin/date", "#!/bin/sh\necho $OFFSET\n", "755"),
    script="".join(
        f"""
        date +%s >{number}.began
        OFFSET={offset} capture watch{number} anrsnoop -d 0.1
        OFFSET={offset} capture hist{number} anrsnoop hist 0.1 -d 0.25
        date +%s >{number}.ended
        """
        for number, offset in enumerate(OFFSETS)
    ),
    arches=["x86_64"],
)
def times_of_day_are_the_devices(run):
    for number, minutes in enumerate(OFFSETS.values()):
        began, ended = (int(run.text(f"{number}.{end}")) for end in ("began", "ended"))
        seconds = range(began + 60 * minutes, ended + 60 * minutes + 1)
        possible = {time.strftime("%T", time.gmtime(second)) for second in seconds}
        for command in ("watch", "hist"):
            shown = set(re.findall(r"\d\d:\d\d:\d\d", run.command(f"{command}{number}").stdout))
            assert shown and shown <= possible, (command, minutes, shown, possible)
