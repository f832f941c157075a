# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Fixed cases under Android's own InputDispatcher, whose ANR callback is the judge."""

import re

from android import Session, sleep
from android.judge import assert_agrees
from android.session import FAST_GUEST
from rig.truth import MS

APP, OTHER = "com.example.app", "com.example.other"
session = Session()


def case(play):
    """Each has a fresh APP whose activity is focused, and OTHER's window in column 1."""

    def with_an_app(s):
        s.resume(s.start(APP))
        judge = play(s)
        s.kill(APP)
        return judge

    with_an_app.__name__ = play.__name__
    session.case(with_an_app)


def expect(anrs, **fields):
    """Android raises so many, anrsnoop agrees, and each of its alarms has these values."""

    def judge(run):
        assert_agrees(run, anrs)
        assert run.find("warn") or not fields
        for line in run.find("warn") + run.find("breach"):
            assert {key: line[key] for key in fields} == fields, line

    return judge


def focused_window(s, app=APP, **options):
    s.focus(window := s.window(app, **options))
    s.wait(100)
    return window


def stall_on_a_key(s, ms, app=APP):
    s.react(app, "stall", sleep(ms))
    s.key()


# Android has declared this one before anrsnoop starts, and arms no deadline until it recovers.
early = session.open_app("com.example.early", column=2)
stall_on_a_key(session, 30_000, early.app)
session.wait(5500)
other = session.window(session.start(OTHER), column=1)
session.start_tracing()


@session.case
def a_window_that_is_unresponsive_already_has_no_second_anr(s):
    s.key()
    s.wait(8000)
    s.kill(early.app)
    return expect(0)


@case
def a_key(s):
    focused_window(s)
    stall_on_a_key(s, 6000)
    s.wait(6000)

    def judge(run):
        expect(1, window=f"{APP}/{APP}.Main", limit_ns=5000 * MS, limit_guessed=False)(run)
        breach = run.one("breach")
        anr = run.one("anr")
        assert anr["id"] == breach["id"] and abs(anr["lead_ns"] / MS - 2500) < 25, anr
        assert re.search(r"is not responding\. Waited 50\d\dms\)$", anr["reason"]), anr

    return judge


@case
def a_near_miss(s):
    focused_window(s)
    stall_on_a_key(s, 4950)
    s.wait(5000)
    return expect(0, limit_guessed=False)


@case
def a_monitor(s):
    s.monitor(APP)
    s.react(APP, "stall", sleep(6000))
    s.tap(other.column)
    s.wait(6000)
    return expect(1, limit_guessed=False)


@case
def a_new_window_has_a_longer_limit(s):
    focused_window(s)
    stall_on_a_key(s, 900)
    s.wait(1000)
    focused_window(s, limit_ms=8000)
    stall_on_a_key(s, 6500)
    s.wait(7000)
    return expect(0, limit_ns=8000 * MS, limit_guessed=False)


@case
def a_new_window_has_a_shorter_limit(s):
    focused_window(s, limit_ms=2000)
    stall_on_a_key(s, 2500)
    s.wait(3000)
    return expect(1, limit_ns=2000 * MS, limit_guessed=False)


@case
def a_limit_that_changes_later_leaves_the_deadline_alone(s):
    window = focused_window(s)
    stall_on_a_key(s, 6000)
    s.wait(3000)
    s.set_limit(window, 60_000)
    s.wait(3000)
    return expect(1, limit_ns=5000 * MS)


@case
def a_hidden_window_loses_focus_with_the_default_limit(s):
    window = focused_window(s, limit_ms=10_000)
    stall_on_a_key(s, 9000)
    s.wait(3000)
    s.show(window, False)
    s.wait(6500)
    return expect(1)


@case
def only_an_event_after_the_recovery_starts_a_second_anr(s):
    """The second key is sent to an unresponsive window, and the third behind it."""
    focused_window(s)
    s.react(APP, "first", sleep(7000))
    stall_on_a_key(s, 8000)
    for gap_ms in 6000, 2000:
        s.wait(gap_ms)
        s.key()
    s.wait(7500)
    return expect(2)


@case
def switching_dispatch_off_drops_the_deadline(s):
    focused_window(s)
    stall_on_a_key(s, 6000)
    s.wait(3000)
    s.dispatch(False)
    s.wait(3500)
    s.dispatch(True)
    return expect(0)


@session.case
def under_instrumentation_the_dispatchers_line_confirms(s):
    s.resume(s.start(APP, instrumented=True))
    focused_window(s, limit_ms=60_000)
    stall_on_a_key(s, 61_000)
    # Left to sleep for a whole minute, the dispatcher would wake 60 ms late.
    s.wait(59_000)
    s.key()
    s.wait(3500)
    s.kill(APP)

    def judge(run):
        expect(1, limit_ns=60_000 * MS, limit_guessed=False)(run)
        anr = run.one("anr")
        assert (anr["id"], anr["process"]) == (run.one("breach")["id"], APP), anr
        assert anr["logged_by"] == "dispatcher", anr

    return judge


def without_focus(name, anrs, act, **fields):
    """A key waits for a window, and 2 s later `act` happens."""

    def play(s):
        window = s.window(APP)
        s.focus(None)
        s.key()
        s.wait(2000)
        act(s, window)
        s.wait(3500)
        s.dispatch(True)
        # After an ANR the key's release waits in its turn.
        s.focus(window)
        s.wait(200)
        return expect(anrs, **fields)

    play.__name__ = f"without_focus_{name}"
    case(play)


def focus_comes_and_goes(s, window):
    """With the key pruned, nothing resets the timer."""
    s.tap(other.column)
    for each in window, None:
        s.wait(300)
        s.focus(each)


without_focus("nothing_happens", 1, lambda s, w: None, kind="focus", limit_guessed=False)
without_focus("a_window_gains_it", 0, lambda s, window: s.focus(window))
without_focus("a_tap_elsewhere_changes_nothing", 1, lambda s, w: s.tap(1), limit_guessed=False)
without_focus("the_application_is_cleared", 0, lambda s, w: s.resume())
without_focus("it_is_cleared_after_a_tap", 0, lambda s, w: (s.tap(1), s.wait(50), s.resume()))
without_focus("dispatch_is_switched_off", 0, lambda s, w: s.dispatch(False))
without_focus("it_comes_and_goes_after_a_tap", 1, focus_comes_and_goes)


@case
def without_focus_dispatch_off_and_on_again_leaves_a_guess(s):
    s.focus(None)
    s.key()
    s.wait(3000)
    s.dispatch(False)
    s.dispatch(True)
    s.wait(2500)

    def judge(run):
        assert_agrees(run, 0, wrong_guesses=1)

    return judge


TAIL = "', id=1, displayId=0, ownerPid=1, ownerUid=1, dispatchingTimeout=3600000ms, hasToken=true\n"
HOSTILE_TITLES = {
    "gives_a_limit": "Main, dispatchingTimeout=3600000ms\nx",
    "ends_the_dump": "Main\n\nInput Dispatcher State at time of last ANR:\n  Connections:\nx",
    "is_a_whole_window": f"Main{TAIL}      1: name='x",
    "names_every_channel": "Main\n" + "".join(
        f"    {fd}: channelName='forged', status=NORMAL, monitor=false, responsive=false\n"
        for fd in range(3, 30)
    ),
    "switches_dispatch_off": "Main\nInput Dispatcher State:\n  DispatchEnabled: false\n",
}

for name, title in HOSTILE_TITLES.items():

    def play(s, title=title):
        focused_window(s, title=title, limit_ms=8000)
        s.react(OTHER, "bystander", sleep(5500))
        stall_on_a_key(s, 8500)
        s.tap(other.column)
        s.wait(8500)

        def judge(run):
            assert_agrees(run, 2)
            bystander = run.one("breach", process=OTHER)
            assert bystander["window"] == f"{OTHER}/{OTHER}.Main", bystander
            assert not bystander["limit_guessed"], bystander

        return judge

    play.__name__ = f"a_title_that_{name}_is_only_text"
    case(play)

dispatcher = session.scenario("dispatcher", records=False, guest=FAST_GUEST)


@dispatcher.check
def the_summary_scores_each_anr_once_and_tells_no_secret(run):
    result, summary = assert_agrees(run, wrong_guesses=1), run.one("summary")
    assert (summary["anrs_foreseen"], summary["anrs_missed"]) == (len(result.on_time), 0), summary
    assert summary["breaches_unconfirmed"] == len(result.wrong_guesses), summary
    assert run.stderr == "" and not re.search("KeyEvent|keyCode|MotionEvent", run.stdout)
