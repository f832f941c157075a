# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Limits that depend on the device's state, and calls that cannot be read or sent."""

import random
from dataclasses import replace

from rig.truth import BREACHES, MS

from .framework import stories
from .framework.parcels import BINDER, FOREGROUND
from .framework.script import Script

CPUSETS = """
mount -t cgroup -o cpuset,noprefix none /dev/cpuset && mkdir /dev/cpuset/background
echo 0 >/dev/cpuset/background/cpus && echo 0 >/dev/cpuset/background/mems
"""


def waiting_for_a_cpu_extends_the_limit(s):
    start = s.system(0, s.android.scheduleReceiver(s.component, flags=FOREGROUND))
    s.step("hog", 1000, s.other("hog"), 0, number=900)
    s.step("rest", 1100, s.app, 0)
    end = s.answer(11_200, s.android.finishReceiver(FOREGROUND))
    s.expect("foreground_broadcast", start, end, None, BREACHES)

    def by_the_time_in_the_run_queue(run):
        breach = run.one("breach", process=s.process)
        assert abs(breach["limit_ns"] / MS - 10_800) < 30, breach

    s.further_checks.append(by_the_time_in_the_run_queue)


script = Script(14)
script.tell_both(stories.background_service)
script.tell(waiting_for_a_cpu_extends_the_limit)
script.scenario("timer_limits", "--android 14", CPUSETS, arches=["x86_64"])


def an_app_that_floods_raises_no_false_alarm(s):
    """Its true answer comes when its share of the ring is used up."""
    s.system(0, s.android.scheduleReceiver(s.component, flags=FOREGROUND))
    s.answer(100, s.android.startService(s.component, True, extras=3000), repeats=600)
    s.answer(100, s.android.finishReceiver(FOREGROUND))

    def judge(run):
        assert not [line for line in run.find("warn") if line["process"] == s.process]
        assert sum(line["count"] for line in run.find("lost", what="timer_call")) > 300

    s.judge = judge


def its_neighbour_is_still_timed(s):
    stories.foreground_receiver(s, 300, BREACHES)


def malformed_parcels_start_no_timer(s):
    """Whoever sends them: a vendor's layout can differ too."""
    a, chance, huge = s.android, random.Random(4), b"\1\0\0\0\xf0\xff\xff\x7f" * 9
    for index, call in enumerate([
        a.scheduleReceiver(s.component, flags=FOREGROUND),
        a.scheduleRegisteredReceiver(True, flags=FOREGROUND),
        a.scheduleCreateService(s.component),
        a.scheduleServiceArgs(s.component),
        a.job("startJob", 1),
    ]):
        kept = BINDER if call.arguments.startswith(BINDER) else b""
        for arguments in b"", b"\1\0\0\0", huge, chance.randbytes(3000):
            # Any number is a sound id for a job.
            if call.method != "startJob" or arguments != huge:
                s.system(1000 + 20 * index, replace(call, arguments=kept + arguments))
    answers = [a.setServiceForeground(s.component), a.finishReceiver()]
    for call in a.startService(s.component, True), *answers:
        for size in 0, 3, 40, 5000:
            s.answer(1500, replace(call, arguments=chance.randbytes(size)))


script = Script(14)
script.tell(an_app_that_floods_raises_no_false_alarm)
script.tell(its_neighbour_is_still_timed)
script.tell(malformed_parcels_start_no_timer)
script.scenario("timer_abuse", "--android 14", arches=["x86_64"])


def an_answer_that_finds_the_ring_full_gives_no_false_alarm(s):
    """anrsnoop is stopped meanwhile. The next delivery is timed as usual."""
    filler = s.android.scheduleRegisteredReceiver(False, extras=3000)
    s.system(0, s.android.scheduleReceiver(s.component, flags=FOREGROUND))
    s.call(2000, 0, s.other("busy"), filler, repeats=900)
    s.answer(4000, s.android.finishReceiver(FOREGROUND))
    later = s.system(12_000, s.android.scheduleReceiver(s.component, flags=FOREGROUND))
    s.answer(18_000, s.android.finishReceiver(FOREGROUND))

    def judge(run):
        assert run.one("warn")["start_ns"] > run.wait(later)["start_ns"] and not run.find("breach")
        assert sum(line["count"] for line in run.find("lost", what="timer_call")) > 100

    s.judge = judge


script = Script(14)
script.tell(an_answer_that_finds_the_ring_full_gives_no_false_alarm)
script.scenario(
    "timer_storm",
    script="""
        snoop_start --json --android 14
        (sleep 2 && kill -STOP $snoop && sleep 5 && kill -CONT $snoop) &
        play timer_script /tmp/script /tmp/codes
        snoop_stop
    """,
    arches=["x86_64"],
)
