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
    a, chance = s.android, random.Random(4)
    for index, call in enumerate([
        a.scheduleReceiver(s.component, flags=FOREGROUND),
        a.scheduleRegisteredReceiver(True, flags=FOREGROUND),
        a.scheduleCreateService(s.component),
        a.scheduleServiceArgs(s.component),
        a.job("startJob", 1),
    ]):  # fmt: skip
        kept = BINDER if call.arguments.startswith(BINDER) else b""
        for arguments in b"", b"\1\0\0\0", b"\1\0\0\0\xf0\xff\xff\x7f" * 9, chance.randbytes(3000):
            if "Job" not in call.method or arguments[:8] != b"\1\0\0\0\xf0\xff\xff\x7f":
                s.system(1000 + 20 * index, replace(call, arguments=kept + arguments))
    for call in a.startService(s.component, True), a.setServiceForeground(s.component), a.finishReceiver():
        for size in 0, 3, 40, 5000:
            s.answer(1500, replace(call, arguments=chance.randbytes(size)))


script = Script(14)
for story in an_app_that_floods_raises_no_false_alarm, its_neighbour_is_still_timed, malformed_parcels_start_no_timer:
    script.tell(story)
script.scenario("timer_abuse", "--android 14", arches=["x86_64"])
