# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The loop sleeps while nothing moves. Whatever begins then is still seen in time."""

from rig import Scenario
from rig.truth import ALARM_TOLERANCE_NS, BREACHES, MS, WARNS, assert_alarms

from .framework import parcels, stories
from .framework.script import Script

# Shorter and longer than it takes to fall asleep, and than one sleep.
RESTS_MS = [1000, 1200, 1300, 1500, 2500, 8000]
# count_wakes SECONDS: how often the loop wakes meanwhile, into the file `wakes`.
COUNT_WAKES = """
wakes() { sed -n 's/^voluntary_ctxt_switches:\\s*//p' /proc/$snoop/status; }
count_wakes() { before=$(wakes); sleep $1; echo $(($(wakes) - before)) >wakes; }
"""


def add_stalls(name, args, limit_ms, warns, rests_ms, **options):
    rests = " ".join(map(str, rests_ms))
    scenario = Scenario(name, f"stalls_after_rests {limit_ms + 200} {rests}", f"--json {args}", **options)

    @scenario.check
    def alarms_are_on_time(run):
        expected = {f"input {ms}": [*warns, 100] for ms in rests_ms}
        expected |= {f"binder {ms}": warns for ms in rests_ms}
        assert_alarms(run, expected, limit_ms * MS)
        assert not run.find("lost")


add_stalls("stalls_after_rests", "--no-stacks", 5000, WARNS, [1300, 8000], arches=["x86_64"])
add_stalls("short_limits_after_rests", "--no-stacks --limit input=200ms --warn 5", 200, [5], RESTS_MS)

looper = Scenario(
    "looper_after_a_rest",
    "message_after_a_rest",
    "--json --no-stacks --looper --limit looper=200ms --warn 50",
    arches=["x86_64"],
)


@looper.check
def its_warning_is_on_time(run):
    warning = run.one("warn", kind="looper")
    assert 0 <= warning["ts_ns"] - run.notes["message_ns"] - 100 * MS <= ALARM_TOLERANCE_NS, warning


long_poll = Scenario(
    "long_poll",
    script=COUNT_WAKES + """
        snoop_start --json --no-stacks
        play long_poll 25000 &
        sleep 14
        count_wakes 10
        wait $!
        snoop_stop
    """,
    arches=["x86_64"],
)


@long_poll.check
def lets_the_loop_sleep_and_is_still_timed(run):
    assert int(run.text("wakes")) < 10
    assert run.one("done", kind="binder")["latency_ns"] > 24_900 * MS
    assert not run.find("lost")


def a_log_entry_wakes_the_loop(s):
    start = stories.await_focus(s, 3000)
    end = s.log(3500, parcels.input_focus("Focus entering x"))
    s.expect("no_focused_window", start, end, 400, BREACHES)


def a_oneway_call_wakes_the_loop(s):
    start = s.system(6000, s.android.scheduleCreateService(s.component))
    s.expect("service_call", start, s.answer(6500, s.android.serviceDoneExecuting()), 400, BREACHES)


def no_entry_is_lost_among_the_others(s):
    for i in range(50):
        s.log(7000 + 7 * i, parcels.am_anr(s.process, f"App requested: {i}"))
    s.log(7500, parcels.am_anr(s.process, "App requested: forged"), writer=s.app)

    def check(run):
        reasons = [line["reason"] for line in run.find("anr", process=s.process)]
        assert reasons == [f"App requested: {i}" for i in range(50)], reasons

    s.further_checks.append(check)


script = Script(14)
for story in a_log_entry_wakes_the_loop, a_oneway_call_wakes_the_loop, no_entry_is_lost_among_the_others:
    script.tell(story)
chatter = script.scenario(
    "log_chatter",
    script=COUNT_WAKES + """
        snoop_start --json --min 0 --no-stacks --android 14 --limit focus=400ms --limit service=400ms
        workload log_chatter 100 20 &
        sleep 2
        count_wakes 4
        play timer_script /tmp/script /tmp/codes
        snoop_stop
    """,
    arches=["x86_64"],
)


@chatter.check
def other_entries_let_the_loop_sleep(run):
    assert int(run.text("wakes")) < 4
