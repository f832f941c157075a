# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Lost focus, window titles and the score, against stand-ins for logd and dumpsys."""

import re
import subprocess

from rig import Scenario, host_test
from rig.truth import BREACHES, MS, WARNS, assert_alarms, lines_of

from .framework import parcels, stories
from .framework.parcels import am_anr, input_focus
from .framework.script import PRIVATE_FOLDERS, START_LOGD, Script, write_file
from .framework.stories import await_focus

KEY_EVENT = "KeyEvent(deviceId=3, action=DOWN, keyCode=1592648317, scanCode=30), policyFlags=0x62"

LIBLOG_ASSERTIONS = """
#include <stddef.h>
#include <log/log_read.h>
#include <private/android_logger.h>
#include "logd_wire.h"
#define SAME(field) \\
    static_assert(offsetof(entry_header, field) == offsetof(logger_entry, field) && \\
    sizeof(entry_header::field) == sizeof(logger_entry::field));
SAME(len) SAME(hdr_size) SAME(pid) SAME(tid) SAME(sec) SAME(nsec) SAME(lid) SAME(uid)
static_assert(sizeof(entry_header) == sizeof(logger_entry));
static_assert(sizeof(written_header) == sizeof(android_log_header_t));
static_assert(offsetof(written_header, sec) == offsetof(android_log_header_t, realtime));
static_assert(LOGD_MAX_PAYLOAD == LOGGER_ENTRY_MAX_PAYLOAD);
static_assert(LOG_ID_MAIN == {p.MAIN_LOG} && LOG_ID_EVENTS == {p.EVENT_LOG});
static_assert(EVENT_TYPE_INT == {p.EVENT_INT} && EVENT_TYPE_STRING == {p.EVENT_STRING});
static_assert(EVENT_TYPE_LIST == {p.EVENT_LIST} && sizeof(android_event_list_t) == 2);
static_assert(sizeof(android_event_header_t) == 4 && sizeof(android_event_int_t) == 5);
static_assert(offsetof(android_event_string_t, data) == 5);
"""


@host_test
def the_stand_in_logd_has_liblogs_wire_format(host):
    fetch = [host.root / "scripts/debian-source.sh", "trixie", "android-platform-tools"]
    source = subprocess.check_output(fetch, text=True).strip()
    liblog, wire = f"{source}/system/logging/liblog", host.root / "tests/workload/timers"
    compiler = ["clang++-16", "-std=gnu++17", "-fsyntax-only", "-w", "-xc++", "-"]
    compiler += [f"-I{liblog}/include", f"-I{wire}"]
    subprocess.run(compiler, input=LIBLOG_ASSERTIONS.format(p=parcels), text=True, check=True)
    with open(f"{liblog}/logd_reader.cpp") as reader:
        text = reader.read()
    for words in '"logdr", SOCK_SEQPACKET', '"stream"', '" lids"', '" start=%" PRIu32 ".%09"':
        assert words in text, words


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
             component=f"{s.process}/.Main", consequence="anr", limit_guessed=False)
    expect_anr(s, "focus", reason, 2600)


def the_log_line_gives_the_limit_of_a_near_miss(s):
    start = await_focus(s, 6000, 8000)
    end = s.log(13_850, input_focus("Focus entering x"))
    s.expect("no_focused_window", start, end, 8000, WARNS)


def focus_moves_to_another_app(s):
    touch = "Pruning input queue because user touched a different application while waiting for x"
    for at, entry in [(14_000, parcels.wm_set_resumed_activity("com.example.other/.Main")),
                      (16_000, parcels.dispatcher_line(touch))]:
        s.expect("no_focused_window", await_focus(s, at), s.log(at + 1000, entry), outcome="closed")


def android_blames_another_process(s):
    start, blamed = await_focus(s, 18_000), s.other("blamed")
    reason = "Input dispatching timed out (Application does not have a focused window)"
    s.log(23_100, am_anr(f"{s.process}.blamed", reason), about=blamed)
    end = s.log(23_500, input_focus("Focus entering x"))
    s.expect("no_focused_window", start, end, 5000, BREACHES)
    expect_anr(s, "focus", reason, 2600, f"{s.process}.blamed")


def an_anr_is_foreseen(s):
    stories.foreground_receiver(s, 300, BREACHES)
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


def a_kill_needs_no_confirmation(s):
    stories.process_attach(s, 300, BREACHES)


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
              a_kill_needs_no_confirmation, old_entries_from_a_clock_that_was_ahead_are_passed_over]:
    script.tell(story)
log = script.scenario("android_log", "--android 14", arches=["x86_64"])


@log.check
def the_summary_keeps_score(run):
    score = [run.lines[-1][key] for key in ("anrs_foreseen", "anrs_missed", "breaches_unconfirmed")]
    assert score == [3, 1, 1], run.lines[-1]
    assert re.fullmatch(r"stream lids=0,2 start=\d+\.\d{9}\n", run.text("logd.commands"))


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


# The formats of Android 11, 13 and 16 side by side. Its second half repeats the first as it was.
DUMPSYS = f"""#!/bin/sh
echo "$*" >>dumps
read -r plain patient monitor <descriptors
cat <<END
INPUT MANAGER (dumpsys input)
Input Dispatcher State:
  Display: 0
    Windows:
      0: name='Window{{5c4591 u0 com.example.mail/.Inbox}}', displayId=0, frame=[0,0][7654321,9], ownerPid=1, dispatchingTimeout=5000ms
      1: name=e81d2f7 Mail, dispatchingTimeout=1ms, id=5, ownerUid=10100, dispatchingTimeout=8000ms, token=0x4
  RecentQueue: length=1
    {KEY_EVENT}, age=3ms
  Connections:
    $plain: channelName='5c4591 com.example.mail/.Inbox (server)', windowName='x', status=NORMAL, monitor=false
      WaitQueue: length=1
        {KEY_EVENT}, seq=4, age=501ms
    $patient: channelName='e81d2f7 Mail, dispatchingTimeout=1ms', status=NORMAL, monitor=false, responsive=true
    $monitor: channelName='[Gesture Monitor] swipe-up (server)', windowName='x', status=NORMAL, monitor=true

Input Dispatcher State at time of last ANR:
  Connections:
    $plain: channelName='1234567 Stale (server)', windowName='x', status=NORMAL, monitor=false
END
"""


def with_dumpsys(name, program):
    setup = PRIVATE_FOLDERS + write_file("/system/bin/dumpsys", program, "755")
    return Scenario(name, "titled_windows", "--json --min 0 --android 14", setup, arches=["x86_64"])


titles = with_dumpsys("window_titles", DUMPSYS)
stuck = with_dumpsys("dumpsys_is_stuck", "#!/bin/sh\necho $$ >>dumps\nexec sleep 1000\n")


@titles.check
def each_window_has_its_title_and_its_time_out(run):
    for label, title, limit_ms, alarms in [
        ("plain", "com.example.mail/.Inbox", 5000, BREACHES),
        ("patient", "Mail, dispatchingTimeout=1ms", 8000, WARNS),
        ("monitor", "[Gesture Monitor] swipe-up", 5000, [50]),
    ]:
        lines = lines_of(run, run.wait(label))
        told = {(line["window"], line["limit_ns"] / MS) for line in lines}
        assert told == {(title, limit_ms)}, lines
        assert [line.get("percent", 100) for line in lines[:-1]] == alarms, lines


@titles.check
def one_dump_is_enough_and_tells_no_secret(run):
    assert run.text("dumps") == "input\n"
    assert not re.search("keyCode|1592648317|7654321", run.stdout + run.stderr)


@stuck.check
def alarms_do_not_wait_for_it(run):
    assert_alarms(run, {"plain": BREACHES, "patient": BREACHES, "monitor": [50]})
    assert run.status == 0 and len(run.text("dumps").split()) == 2
