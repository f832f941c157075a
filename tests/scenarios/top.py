# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""`anrsnoop top`, driven through tmux and judged by what is on its screen."""

import re
import subprocess
import unicodedata

from rig import Scenario, host_test
from rig.tmux import START, tmux_files

NEEDS = ["+top"]
STATE = "'#{alternate_on} #{cursor_flag} #{wrap_flag} #{pane_title}'"

top = Scenario(
    "top",
    arches=("x86_64",),
    pinned=True,  # it runs the host's tmux
    files=tmux_files(),
    setup=START,
    timeout_s=150,
    host_timeout_s=600,
    script=f"""
    terminal() {{
        tmux display -p {STATE} >"$1.terminal"
        stty -F "$(tmux display -p '#{{pane_tty}}')" -g >>"$1.terminal"
    }}
    # The shell's line editor has settings of its own, and would hide ours.
    run_top() {{
        keys "sh -c 'anrsnoop top; echo \\$? >$1.status; sleep 2'" Enter
        until tmux capture-pane -p | grep -q 'STUCK NOW'; do sleep 0.5; done
    }}
    after() {{ await_file "$1.status"; terminal "$1"; shot "$1"; sleep 2.5; }}
    keys 'sleep 2' Enter; terminal before; sleep 2
    run_top quit; shot empty; terminal during
    play busy_phone 1 &
    await_file calm; sleep 2; shot calm
    keys Down Down; shot chosen
    keys s s s s s; shot by_count
    keys S S S S S g; shot by_app
    keys g; shot by_method
    keys g / M A I x BSpace L Enter; shot filtered
    keys Escape; keys '?'; shot help
    keys x
    touch stall; sleep 1.5; shot early
    sleep 2; shot late
    keys p; shot paused; sleep 2; shot still_paused
    keys p; shot breached
    keys Enter; shot opened; keys End; shot scrolled; keys Escape; keys Home
    tmux resize-window -x 132 -y 40; sleep 1; shot large
    tmux resize-window -x 64 -y 12; sleep 1; shot small
    tmux resize-window -x 30 -y 5; sleep 1; shot tiny
    tmux resize-window -x 80 -y 24
    keys Enter; touch release; wait $!; sleep 2; shot ended; keys q; shot over
    keys r; shot reset
    keys q; after quit
    run_top term; kill -TERM $(pidof anrsnoop); after term
    run_top crash; kill -SEGV $(pidof anrsnoop); after crash
    start_top; keys C-z; shot suspended; terminal suspended
    keys fg Enter; shot resumed; keys C-c; shot interrupted; terminal interrupted
    start_top; tmux kill-server; sleep 5; pidof anrsnoop >left_over
    """,
)


def screen(run, name):
    return run.text(f"{name}.screen").splitlines()


def table(run, name):
    """The cells of each row between the table's heading and the detail's title."""
    rows = screen(run, name)
    first = next(i for i, row in enumerate(rows) if row.startswith(" APP:")) + 1
    found = (re.fullmatch(r"[ >](\S+) +(.*?) +(\d+)\*? +(\S+) +(\S+) +(\S+)", row) for row in rows[first:])
    return [match.groups() for match in found if match and match[1][-1] != ":"]


def nanoseconds(text):
    number, unit = re.fullmatch(r"([\d.]+)(\w+)", text).groups()
    return float(number) * {"us": 1e3, "ms": 1e6, "s": 1e9}[unit]


def stuck_row(run, name):
    pattern = r"com.example.notes +input +(\S+) \[(#*)(\.*)\] (ANR in \S+|ANR is due) +(\w+)"
    return re.search(pattern, run.text(f"{name}.screen")).groups()


@top.check
def it_fills_80_by_24_before_any_wait(run):
    rows = screen(run, "empty")
    assert len(rows) == 24 and "anrsnoop top" in rows[0] and "q quit" in rows[-1]
    assert " nothing" in rows and " no waits yet" in rows


@top.check
def rows_are_sorted_by_p99_and_have_exact_counts(run):
    rows = table(run, "calm")
    p99s = [nanoseconds(row[4]) for row in rows]
    assert len(rows) >= 6 and p99s == sorted(p99s, reverse=True)
    assert [row[:3] for row in rows[:2]] == [
        ("com.example.camera", "input motion", "120"),
        ("com.example.camera", "IEncoder code 7", "120"),
    ]
    assert f"waits {len(run.waits())} " in screen(run, "over")[0]


@top.check
def the_chosen_row_shows_its_histogram(run):
    text = run.text("chosen.screen")
    assert re.search(r"^>com.example.mail +input motion", text, re.M)
    assert " input: com.example.mail, motion\n  count 120 " in text
    assert sum(map(int, re.findall(r" (\d+) \|[# ]*\|$", text, re.M))) == 120


@top.check
def keys_sort_group_filter_and_reset(run):
    counts = [int(row[2]) for row in table(run, "by_count")]
    assert "by count" in run.text("by_count.screen") and counts == sorted(counts, reverse=True)
    assert {row[1] for row in table(run, "by_app")} == {"input", "binder"}
    assert ("-", "input motion", "360") in [row[:3] for row in table(run, "by_method")]
    assert {row[0] for row in table(run, "filtered")} == {"com.example.mail"}
    assert "pause the screen" in run.text("help.screen")
    assert " no waits yet" in screen(run, "reset")


@top.check
def a_stall_runs_toward_its_deadline_with_its_cause(run):
    for name in "early", "late":
        age, filled, empty, deadline, cause = stuck_row(run, name)
        assert abs(len(filled) - len(filled + empty) * nanoseconds(age) / 5e9) <= 1
        assert abs(nanoseconds(age) + nanoseconds(deadline.split()[-1]) - 5e9) < 20e6
        assert cause == "sleep"
    assert nanoseconds(stuck_row(run, "late")[0]) - nanoseconds(stuck_row(run, "early")[0]) > 1.5e9
    assert re.search(r"chain: .*notes.*\n.*-> .*\n.*-> thread CloudSync", run.text("late.screen"))
    assert stuck_row(run, "breached")[2:4] == ("", "ANR is due")
    assert "breaches 1" in screen(run, "breached")[0] and " nothing" in screen(run, "over")


@top.check
def enter_opens_the_chain_and_the_stacks(run):
    opened, scrolled, ended = (run.text(f"{name}.screen") for name in ("opened", "scrolled", "ended"))
    assert re.search(r"^ input \S+ com.example.notes", opened, re.M) and "STUCK NOW" not in opened
    assert re.search(r"chain: .*notes.*`- .*`- thread CloudSync.*stack: +main thread", opened, re.S)
    assert "nanosleep" in scrolled and "chain:" not in scrolled, scrolled
    assert " ENDED com.example.notes" in ended and "`- thread CloudSync" in ended


@top.check
def wide_and_combining_characters_keep_the_columns_straight(run):
    def width(text):
        return sum(2 if unicodedata.east_asian_width(c) == "W" else not unicodedata.combining(c) for c in text)

    rows = [row for row in screen(run, "large") if re.search(r"  input (key|motion) ", row)]
    assert any("\u65e5\u672ce\u0301\u20ac" in row for row in rows) and len(rows) > 1, rows
    assert len({(width(row[: row.index("input ")]), width(row)) for row in rows}) == 1


@top.check
def a_pause_freezes_the_screen(run):
    assert "PAUSED" in screen(run, "paused")[0]
    assert screen(run, "paused") == screen(run, "still_paused")


@top.check
def it_follows_a_resize(run):
    for name, (columns, rows) in {"large": (132, 40), "small": (64, 12)}.items():
        lines = screen(run, name)
        assert len(lines) == rows and "q quit" in lines[-1]
        assert columns - 2 <= max(map(len, lines)) <= columns
    assert "P90" in run.text("large.screen") and "Too small" in run.text("tiny.screen")


@top.check
def a_name_cannot_drive_the_terminal(run):
    assert r"odd\x1b[2J\x1b]0;x\x07" in run.text("large.screen")
    assert run.text("quit.terminal").split()[3] == run.text("before.terminal").split()[3]


@top.check
def every_exit_restores_the_terminal(run):
    before = run.text("before.terminal")
    assert before.startswith("0 1 1 ") and run.text("during.terminal").startswith("1 0 0 ")
    for name, status in {"quit": 0, "term": 0, "crash": 139}.items():
        assert run.text(f"{name}.terminal") == before, name
        assert run.command(name).status == status
    for name in "suspended", "interrupted":
        assert run.text(f"{name}.terminal").startswith("0 1 1 "), name
    assert "STUCK NOW" in run.text("resumed.screen") and "total  waits:" in run.text("quit.screen")
    assert run.text("left_over").strip() == ""


@host_test
def top_without_a_terminal_says_what_to_use(host):
    result = subprocess.run(
        [host.anrsnoop, "top"], stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    assert (result.returncode, result.stdout) == (1, "")
    assert "adb shell -t" in result.stderr and "anrsnoop hist" in result.stderr
