# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""`anrsnoop now`, and what `watch` and `top` adopt: stalls that began before anrsnoop did."""

import csv
import re

from android import Session, java
from rig import Scenario, scenario
from rig.result import measure
from rig.tmux import START as START_TMUX, tmux_files
from rig.truth import MS

from .recordings import report

NEEDS = ["+top"]
SECOND = 1000 * MS
AGES = {"hour": 3600, "minute": 60, "seconds": 3}
STALLS = {"input": ["input", "looper"], "looper": ["looper"], "binder": ["binder", "looper"]}
KINDS = {f"{app}.{age}": kinds for app, kinds in STALLS.items() for age in AGES} | {
    "napping": ["input", "looper"],
    "focus": ["input", "looper"],
    "victim": ["binder", "looper"],
}
START = """
mkdir -p /tmp/freezer && mount -t cgroup -o freezer none /tmp/freezer
play stuck_for_long &
player=$!
sleep 3600
until [ -e prepared ] || ! kill -0 $player; do sleep 0.2; done
mkdir /tmp/freezer/app && cat v1.pid >/tmp/freezer/app/cgroup.procs
echo FROZEN >/tmp/freezer/app/freezer.state
"""
THAW = "echo THAWED >/tmp/freezer/app/freezer.state"


def app_of(line):
    return line["process"].removeprefix("com.example.")


def kinds_by_app(lines):
    apps = {app_of(line) for line in lines}
    return {app: [line["kind"] for line in lines if app_of(line) == app] for app in apps}


def stuck(run, app, kind):
    return run.one("stuck", process=f"com.example.{app}", kind=kind)


def true_start_ns(run, app):
    name = f"com.example.{app}"
    return run.notes.get(name) or run.wait(name)["start_ns"]


def assert_age(run, line, start_ns):
    """The scheduler's clock, on which a last switch is kept, is not quite the workload's."""
    late_ns, drift_ns = line["start_ns"] - start_ns, line["elapsed_ns"] / 10_000
    measure("error of an adopted wait's start, ms", abs(late_ns) / MS)
    assert -MS - drift_ns < late_ns < (100 * MS + drift_ns if line["lower_bound"] else MS), line
    assert line["adopted"] and line["start_ns"] + line["elapsed_ns"] <= line["ts_ns"], line
    assert sum(line["breakdown"].values()) == line["elapsed_ns"], line


def every_stall_is_listed_and_no_bystander(run):
    assert kinds_by_app(run.find("stuck")) == KINDS
    assert {line["type"] for line in run.lines} == {"ready", "stuck", "summary"}
    assert all(line["tid"] == line["pid"] for line in run.find("stuck")) and run.status == 0


def each_age_is_the_true_one(run):
    for app in STALLS:
        for age in AGES:
            line = stuck(run, f"{app}.{age}", app)
            assert_age(run, line, true_start_ns(run, f"{app}.{age}"))
            assert line["elapsed_ns"] > AGES[age] * SECOND * 0.999, line
            # Debian's driver notes a call's time from Linux 6.5 on.
            exact = app == "input" or (app == "binder" and run.kernel.startswith(("6.12", "7")))
            assert line["lower_bound"] != exact, line
    assert stuck(run, "focus", "input")["lower_bound"]
    assert stuck(run, "napping", "input")["elapsed_ns"] > 59 * SECOND


def each_verdict_names_the_culprit(run):
    for age in AGES:
        line = stuck(run, f"input.{age}", "input")
        truth = run.wait(line["process"])
        assert (line["cause"], line["culprit"]["tid"]) == ("sleep", line["pid"]), line
        assert (line["seq"], line["event"], line["queue"]) == (truth["seq"], "key", 1), line
        culprit = stuck(run, f"looper.{age}", "looper")["culprit"]
        assert (culprit["thread"], app_of(culprit)) == ("Holder", f"looper.{age}"), culprit
        line = stuck(run, f"binder.{age}", "binder")
        assert (line["culprit"]["thread"], app_of(line["culprit"])) == ("Holder", "store"), line
        assert line["peer_tid"] == run.wait(line["process"])["peer_tid"], line
        for call in line, line["chain"][0]:
            assert (call["interface"], call["code"]) == ("com.example.IStore", 7), line
    assert stuck(run, "napping", "input")["cause"] == "sleep"


def a_deadlock_is_on_top_and_a_culprit_has_one_story(run):
    lines = run.find("stuck")
    stories = [[line for line in lines if line["story"] == n + 1] for n in range(lines[-1]["story"])]
    assert sum(stories, []) == lines
    assert {(app_of(line), line["cause"]) for line in stories[0]} == {("victim", "deadlock")}
    assert stories[0][0]["culprit"]["process"] == "system_server"
    starts = [min(line["start_ns"] for line in story) for story in stories[1:]]
    assert starts == sorted(starts)
    shared = [list(apps) for story in stories if len(apps := dict.fromkeys(map(app_of, story))) > 1]
    assert shared == [[f"binder.{age}" for age in AGES]]


EVERYWHERE = (
    every_stall_is_listed_and_no_bystander,
    each_age_is_the_true_one,
    each_verdict_names_the_culprit,
    a_deadlock_is_on_top_and_a_culprit_has_one_story,
)
LOOK = "anrsnoop now --json -w now.anr >stdout 2>stderr; echo $? >status"

now = Scenario(
    "now",
    arches=["x86_64"],
    timeout_s=4000,
    script=f"""
    capture calm anrsnoop now --fail-on warn -w calm.anr
    {START}
    {LOOK}
    capture replay anrsnoop report --json now.anr
    capture text anrsnoop now --fail-on breach
    capture chosen anrsnoop now -j -n 'com.*.looper.h*,com.example.focus' --fail-on breach
    capture typo anrsnoop now -n com.example.fcous --fail-on warn
    capture daemon anrsnoop now -j -n daemon,com.example.pooled --binder tracefs --fail-on warn
    snoop_start_as watch --json --fail-on breach
    sleep 7
    {THAW}
    play_on
    snoop_stop_all
    rm prepared tracing
    play_until_prepared stuck_spinning
    capture spinning anrsnoop now --json
    play_on
    """,
)
# This kernel's driver notes the time of a call.
elsewhere = Scenario(
    "now_elsewhere",
    arches=["arm64"],
    kernels=["6.12"],
    pinned=True,
    timeout_s=4000,
    script=f"{START}\n{LOOK}\n{THAW}\nplay_on",
)
for check in EVERYWHERE:
    now.check(check)
    elsewhere.check(check)


@now.check
def a_calm_device_takes_one_line(run):
    calm = run.command("calm")
    assert re.fullmatch(r"\S+ fine +nothing is stuck\n", calm.stdout) and calm.status == 0
    assert "a look by now" in " ".join(report(run, "calm.anr", "--fail-on", "warn").stdout.split())
    report(run, "calm.anr", "--fail-on", "warn", "-n", "typo", status=1)


@now.check
def the_text_tells_each_story_once(run):
    text = run.command("text").stdout
    *stories, total = text.split("\n\n")
    assert len(stories) == run.find("stuck")[-1]["story"] and "deadlock" in stories[0].lower(), text
    assert all(story.count(" STUCK ") == story.count("  why: ") == 1 for story in stories), text
    (shared,) = [" ".join(story.split()) for story in stories if "IStore" in story]
    assert "3 threads are stuck" in shared and shared.count("chain:") == 3, shared
    assert len(re.findall("stack: thread Holder", shared)) == 1 and ">=36" in shared, shared
    assert f"stuck threads: {len(KINDS)}; reasons: {len(stories)}" in total, total


@now.check
def a_recording_replays_the_same_lines(run):
    live, replayed = run.find("stuck"), run.command("replay").find("stuck")
    assert [line | {"ts_ns": 0} for line in live] == [line | {"ts_ns": 0} for line in replayed]


@now.check
def only_an_event_with_its_own_time_is_a_breach(run):
    overdue = {app_of(line) for line in run.find("stuck", overdue=True)}
    assert {"input.hour", "input.minute", "napping"} == overdue - {"input.seconds"}
    chosen = run.command("chosen")
    assert set(kinds_by_app(chosen.find("stuck"))) == {"looper.hour", "focus"}
    assert (run.command("text").status, chosen.status) == (3, 0)


@now.check
def a_mistyped_name_is_pointed_out_once_and_does_not_pass(run):
    typo = run.command("typo")
    message = " ".join(typo.stderr.split())
    assert message.count("matches no") == 1 and "the nearest: com.example.focus," in message
    assert re.fullmatch(r"\S+ total +no process matches the filter, so nothing was judged\n", typo.stdout)
    assert typo.status == 1 and "matches no" not in run.command("chosen").stderr


@now.check
def a_report_draws_the_look_and_marks_lower_bounds(run):
    def form(flag):
        return report(run, "now.anr", flag, "-").stdout

    bounds = {(app_of(line), line["kind"]): line["lower_bound"] for line in run.find("stuck")}
    rows = list(csv.DictReader(form("--csv").splitlines()))
    assert sorted(map(app_of, rows)) == sorted(KINDS)
    assert all(int(row["lower_bound"]) == bounds[app_of(row), row["kind"]] for row in rows)
    folded_us = sum(int(line.split()[-1]) for line in form("--folded").splitlines())
    assert 0.5 < folded_us / len(KINDS) / 1e6 < 2, "an hour that nobody saw would hide the stacks"
    page = form("--html")
    assert "<b>>=1h00m</b>" in page and "<b>1h00m</b>" in page
    for lane in re.findall("<div class=states>(.*?)</div>", page):
        assert sum(map(float, re.findall(r"width:([\d.]+)%", lane))) > 50, lane


@now.check
def a_daemon_that_is_asked_for_is_listed_even_through_tracefs(run):
    daemon = run.command("daemon")
    line = daemon.one("stuck")
    assert (line["interface"], line["peer_pid"], daemon.status) == ("com.example.IPolled", None, 3)
    assert (line["cause"], line["culprit"]["pid"]) == ("unknown", None), line


@now.check
def a_looper_that_never_sleeps_is_not_stuck(run):
    spinning = run.command("spinning")
    assert kinds_by_app(spinning.find("stuck")) == {"spinning": ["input", "looper"]}
    assert_age(run, stuck(spinning, "spinning", "input"), true_start_ns(run, "spinning"))


@now.check
def watch_warns_of_each_stall_once_and_never_breaches(run):
    watch = run.command("watch")
    warnings = watch.find("warn", percent=90)
    assert kinds_by_app(warnings) == {app: kinds[:1] for app, kinds in KINDS.items()}
    assert [app_of(line) for line in watch.find("warn", percent=50)] == ["focus"]
    assert not watch.find("breach") and watch.status == 0
    for line in warnings:
        assert line["adopted"] and line["cause"] == stuck(run, app_of(line), line["kind"])["cause"]
        assert watch.one("done", id=line["id"])["latency_ns"] is None


@scenario(
    arches=["x86_64"],
    pinned=True,  # it runs the host's tmux
    files=tmux_files(),
    setup=START_TMUX,
    script="""
    play_until_prepared stuck_across_a_start
    start_top; sleep 2; shot adopted; keys q
    play_on
    """,
)
def top_marks_what_it_has_adopted(run):
    screen = run.text("adopted.screen")
    assert re.search(r"com.example.stuck +looper .* adopted, >= +sleep", screen), screen


# The session goes on by itself, while the script sleeps through the hour.
s = Session(java=True)
s.start("com.example.idle")
s.start("com.example.server")
for age in AGES:
    s.open_app(f"com.example.{age}")
s.start_tracing()
s.mark("hour")
s.post("com.example.hour", java("stalls.Locks.deadlock"))
s.wait(3_540_000)
s.mark("minute")
s.post("com.example.minute", java("stalls.Locks.callDeadlocked"))
s.wait(56_900)
s.react("com.example.seconds", "stall", java("stalls.Locks.sleepLong"))
s.mark("seconds")
s.key()
s.wait(20_000)
on_art = s.scenario(
    "now_on_art",
    arches=["x86_64"],
    timeout_s=4000,
    script=f"touch tracing; sleep 3600.2\n{LOOK}\nandroid_play",
)


@on_art.check
def java_stalls_have_their_ages_culprits_and_frames(run):
    marks = {record["name"]: record["ts_ns"] for record in run.records if record["type"] == "mark"}
    kinds = {"hour": ["looper"], "minute": ["binder", "looper"], "seconds": ["input", "looper"]}
    assert kinds_by_app(run.find("stuck")) == kinds
    for age, cause, method in (
        ("hour", "deadlock", "Locks.enter"),
        ("minute", "deadlock", "Locks.enter"),
        ("seconds", "sleep", "Locks.sleepLong"),
    ):
        line = stuck(run, age, kinds[age][0])
        assert 0 < line["start_ns"] - marks[age] < 500 * MS and line["cause"] == cause, line
        assert method in str(line["chain"][-1]["stacks"]), line
        assert "no sample" not in str(line["chain"]) and not run.find("lost"), line
    assert app_of(stuck(run, "minute", "binder")["culprit"]) == "server"
    assert stuck(run, "minute", "binder")["interface"]
