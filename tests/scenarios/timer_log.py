# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Lost focus and the score through Android's own logd, with the entries of other releases."""

import json
import subprocess

from rig import Scenario
from rig.truth import BREACHES, MS, WARNS, assert_alarms

from .framework import parcels, stories
from .framework.parcels import am_anr, input_focus
from .framework.script import PRIVATE_FOLDERS, START_LOGD, Script, write_file
from .framework.stories import await_focus

KEY_EVENT = "KeyEvent(deviceId=3, action=DOWN, keyCode=1592648317, scanCode=30), policyFlags=0x62"


def expect_anr(s, kind, reason, lead_ms, process=None):
    def check(run):
        anr = run.one("anr", process=process or s.process)
        assert (anr["pid"], anr["reason"]) == (run.notes[process or s.process], reason), anr
        if lead_ms is None:
            assert (anr["id"], anr["lead_ns"]) == (None, None), anr
            return
        assert anr["id"] == run.find("warn", process=s.process, kind=kind)[0]["id"], anr
        assert anr["stalled_pid"] == run.notes[s.process], anr
        assert abs(anr["lead_ns"] / MS - lead_ms) < 20, anr

    s.further_checks.append(check)


def no_window_gains_focus_in_time(s):
    start = await_focus(s, 100)
    s.log(200, input_focus(f"Focus request 5c4591 {s.component}"))
    s.log(300, parcels.wm_set_resumed_activity(f"{s.process}/.Main"))
    s.log(400, input_focus(f"Focus entering 5c4591 {s.component}"), writer=s.app)
    activity = f"ActivityRecord{{5f0889d u0 {s.process}/.Main t38}}"
    reason = f"Input dispatching timed out ({activity} does not have a focused window)"
    s.log(5200, am_anr(s.process, reason))
    end = s.log(5500, input_focus(f"Focus entering 5c4591 {s.component} (server)"))
    s.expect("no_focused_window", start, end, 5000, BREACHES, kind="focus",
             component=f"{s.process}/.Main", consequence="anr", limit_guessed=True)
    expect_anr(s, "focus", reason, 2600)


def the_log_line_gives_the_limit_of_a_near_miss(s):
    start = await_focus(s, 6000, 8000)
    end = s.log(13_850, input_focus("Focus entering x"))
    s.expect("no_focused_window", start, end, 8000, WARNS)


def focus_moves_to_another_app(s):
    resumed = parcels.wm_set_resumed_activity("com.example.other/.Main")
    s.expect("no_focused_window", await_focus(s, 14_000), s.log(15_000, resumed), outcome="closed")


def android_blames_another_process(s):
    start, blamed = await_focus(s, 18_000), s.other("blamed")
    reason = "Input dispatching timed out (Application does not have a focused window)"
    s.log(23_100, am_anr(f"{s.process}.blamed", reason), about=blamed)
    end = s.log(23_500, input_focus("Focus entering x"))
    s.expect("no_focused_window", start, end, 5000, BREACHES)
    expect_anr(s, "focus", reason, 2600, f"{s.process}.blamed")


def an_anr_is_foreseen(s, answer_ms=10_300):
    stories.foreground_receiver(s, answer_ms - 10_000, BREACHES)
    reason = f"Broadcast of Intent {{ act=com.example.ACT flg=0x10000010 cmp={s.process}/.Main }}"
    s.log(11_000, am_anr(s.process, reason))
    expect_anr(s, "broadcast", reason, 6000)


def an_anr_is_missed_and_its_key_is_not_told(s):
    start = "Input dispatching timed out (5c4591 Notes (server) is not responding. Waited 5003ms"
    s.log(1000, am_anr(s.process, f"{start} for {KEY_EVENT})"))
    s.log(1100, parcels.dispatcher_line(f"5c4591 Notes spent 2500ms processing {KEY_EVENT}"))
    expect_anr(s, None, f"{start})", None)


def a_breach_is_not_confirmed(s):
    stories.foreground_receiver(s, 300, BREACHES)


def a_kill_is_foreseen(s):
    stories.process_attach(s, 300, BREACHES)
    s.log(10_100, parcels.am_kill(s.process, "start timeout"))
    s.log(10_150, parcels.am_kill(s.process, "empty #17"))

    def check(run):
        kill = run.one("kill", process=s.process)
        assert kill["id"] == run.one("breach", process=s.process)["id"], kill

    s.further_checks.append(check)


def a_kill_is_not_confirmed(s):
    stories.provider_publish(s, 300, BREACHES)


def a_kill_is_missed(s):
    late = "android.app.RemoteServiceException$ForegroundServiceDidNotStopInTimeException"
    s.log(100, parcels.am_crash(s.process, late))
    s.log(200, parcels.am_crash(s.process, "java.lang.NullPointerException"))
    s.further_checks.append(lambda run: run.one("kill", pid=run.notes[s.process], id=None))


def a_process_in_an_anr_gets_no_second(s):
    an_anr_is_foreseen(s, answer_ms=22_000)
    start = s.system(1000, s.android.scheduleCreateService(s.component))
    s.expect("service_call", start, s.answer(21_500, s.android.serviceDoneExecuting()), 20_000, WARNS)


def what_no_call_starts_is_counted_apart(s):
    s.log(100, am_anr("system", "executing service android/.Job"), about=s.other("system"))
    s.log(200, am_anr(s.process, "App requested: frames are late"))

    def check(run):
        run.one("anr", process="system", untimed="inside_system_server")
        run.one("anr", process=s.process, untimed="app_requested")

    s.further_checks.append(check)


def old_entries_from_a_clock_that_was_ahead_are_passed_over(s):
    """logd sends a new reader all that is stamped after the present."""
    s.log(0, parcels.am_proc_start(s.process, "service", s.component), ahead_s=3600)
    s.log(100, am_anr(s.process, "App requested: long ago"), ahead_s=3600)

    def no_anr_is_told(run):
        assert not run.find("anr", process=s.process)

    s.further_checks.append(no_anr_is_told)


script = Script(14)
for story in [no_window_gains_focus_in_time, the_log_line_gives_the_limit_of_a_near_miss,
              focus_moves_to_another_app, android_blames_another_process, an_anr_is_foreseen,
              an_anr_is_missed_and_its_key_is_not_told, a_breach_is_not_confirmed,
              a_kill_is_foreseen, a_kill_is_not_confirmed, a_kill_is_missed,
              a_process_in_an_anr_gets_no_second, what_no_call_starts_is_counted_apart,
              old_entries_from_a_clock_that_was_ahead_are_passed_over]:
    script.tell(story)
log = script.scenario("android_log", "--android 14 -w recording", arches=["x86_64"])


@log.check
def the_summary_keeps_score(run):
    score = dict(anrs_foreseen=4, anrs_missed=1, breaches_unconfirmed=1, anrs_untimed=2,
                 kills_foreseen=1, kills_missed=1, kills_unconfirmed=1)
    assert {key: run.lines[-1][key] for key in score} == score, run.lines[-1]
    report = [run.build / "x86_64/anrsnoop", "report", "--json", run.folder / "recording"]
    replayed = json.loads(subprocess.check_output(report).splitlines()[-1])
    assert {key: replayed[key] for key in score} == score, replayed


def the_end_of_the_wait_may_be_in_the_gap(s):
    await_focus(s, 100)
    s.log(9000, am_anr(s.process, "App requested: testing"))
    expect_anr(s, None, "App requested: testing", None)


script = Script(14)
script.tell(the_end_of_the_wait_may_be_in_the_gap)
restart = script.scenario(
    "logd_restarts",
    script=f"""
        snoop_start --json --min 0 --android 14
        (sleep 3 && kill $logd && rm /dev/socket/logdr && sleep 1 && {{ {START_LOGD} }}) &
        play timer_script /tmp/script /tmp/codes
        snoop_stop
    """,
    arches=["x86_64"],
)


@restart.check
def the_gap_is_counted(run):
    assert run.one("lost", what="android_log")["count"] == 1


stuck = Scenario(
    "dumpsys_is_stuck",
    "two_input_stalls",
    "--json --min 0 --android 14",
    PRIVATE_FOLDERS
    + write_file("/system/bin/dumpsys", "#!/bin/sh\necho $$ >>dumps\nexec sleep 1000\n", "755"),
    arches=["x86_64"],
)


@stuck.check
def alarms_do_not_wait_for_it_and_are_guesses(run):
    assert_alarms(run, {"first": BREACHES, "second": BREACHES})
    assert all(line["limit_guessed"] for line in run.find("warn") + run.find("breach"))
    assert run.status == 0 and len(run.text("dumps").split()) == 2
