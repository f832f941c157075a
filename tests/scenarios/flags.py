# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Filters, thresholds, hooks, exit codes and ways to stop."""

import json

from rig import Scenario
from rig.truth import MS, alarms, assert_alarms, assert_summary, done_of

filters = Scenario(
    "filters",
    script="""
    play_until_prepared several_apps
    snoop_start_as pid --json --min 0 --pid "$(cat chosen.pid)" --fail-on warn
    snoop_start_as name -j -m 0 -n com.example.app --fail-on breach
    snoop_start_as uid watch --json --min 0 --uid u0_a1
    snoop_start_as glob -j -m 0 -n "c*.ex?mple.app"
    snoop_start_as typo -j -n com.exmaple.app --fail-on breach
    play_on
    snoop_stop_all
    """,
)


def assert_only_these_apps(run, labels):
    pids = {run.notes[label] for label in labels}
    assert sorted(line["pid"] for line in alarms(run)) == sorted(pids)
    assert {line["pid"] for line in run.find("done")} == pids
    for kind in "input", "binder":
        waits = [wait for wait in run.waits(kind=kind) if wait["pid"] in pids]
        count = sum(wait["start_ns"] > run.notes["traced_ns"] for wait in waits)
        assert len(run.find("done", kind=kind)) == count, f"expected {count} {kind} waits"
        assert run.one("summary")["waits"][kind] == count, f"{count}: {run.one('summary')}"
    for line in alarms(run):
        assert line["culprit"]["pid"] == run.notes["server"], "the chain must leave the filter"


@filters.check
def pid_selects_one_process(run):
    assert_only_these_apps(run.command("pid"), ["app"])


@filters.check
def name_includes_subprocesses_and_restarts(run):
    assert_only_these_apps(run.command("name"), ["app", "remote", "restarted"])


@filters.check
def a_glob_selects_as_a_name_does(run):
    assert_only_these_apps(run.command("glob"), ["app", "remote", "restarted"])


@filters.check
def a_mistyped_name_is_pointed_out_and_does_not_pass(run):
    typo = run.command("typo")
    message = " ".join(typo.stderr.split())
    for when in "yet", "of this run":
        assert f"com.exmaple.app matches no process {when}; the nearest: com.example.app," in message
    assert typo.status == 1 and "--fail-on cannot pass" in message
    assert not any("matches no" in run.command(name).stderr for name in ("pid", "name", "uid", "glob"))


@filters.check
def uid_selects_all_its_processes(run):
    assert_only_these_apps(run.command("uid"), ["app", "remote", "shared uid", "restarted"])


@filters.check
def a_warning_fails_only_fail_on_warn(run):
    assert [run.command(name).status for name in ("pid", "name", "uid")] == [3, 0, 0]


thresholds = Scenario(
    "thresholds",
    workload="events_taking 10 490 510 790 810 2100",
    args="--json --limit input=2s --warn 25,75 --min 800 --fail-on breach"
    " --exec 'cat >>exec.jsonl; echo from-the-hook; sleep 3'",
)


@thresholds.check
def warn_and_limit_move_the_alarms_and_a_slow_hook_does_not(run):
    expected = {"510": [25], "790": [25], "810": [25], "2100": [25, 75, 100]}
    assert_alarms(run, expected, limit_ns=2000 * MS)


@thresholds.check
def a_wait_below_min_is_printed_only_if_it_warned(run):
    assert run.find("done") == [done_of(run, wait) for wait in run.waits(kind="input")[2:]]


@thresholds.check
def exec_gets_the_first_warning_of_each_wait(run):
    received = [json.loads(line) for line in run.text("exec.jsonl").splitlines()]
    assert received == run.find("warn", percent=25) and len(received) == 4
    assert run.stderr.count("from-the-hook") == 4 and "from-the-hook" not in run.stdout


@thresholds.check
def a_breach_fails_fail_on_breach(run):
    assert run.status == 3 and run.lines[-1]["type"] == "summary"


defaults = Scenario(
    "defaults",
    script="""
    snoop_start --json --fail-on warn
    play events_taking 1 95 105 2400
    cp stdout early.stdout
    snoop_stop INT
    capture timed anrsnoop --json --duration 2 --android 12
    """,
)


@defaults.check
def waits_from_100_ms_are_printed_and_all_are_counted(run):
    assert run.find("done") == [done_of(run, run.wait(label)) for label in ("105", "2400")]
    assert_summary(run)


@defaults.check
def lines_are_flushed_and_sigint_adds_the_summary(run):
    assert run.command("early").lines == run.lines[:-1] and run.lines[-1]["type"] == "summary"


@defaults.check
def ready_describes_the_device(run):
    ready = run.one("ready")
    assert ready["kernel"].startswith(f"{run.kernel}.") and ready["version"], ready
    assert {"input", "binder"} <= set(ready["probes"]), ready
    assert ready["android"] is None, "this guest is no Android, and the unknown is null"
    assert str(run.command("timed").one("ready")["android"]) == "12"


@defaults.check
def duration_stops_the_run(run):
    timed = run.command("timed")
    elapsed_ns = timed.one("summary")["ts_ns"] - timed.one("ready")["ts_ns"]
    assert timed.status == 0 and abs(elapsed_ns - 2000 * MS) < 50 * MS, elapsed_ns
