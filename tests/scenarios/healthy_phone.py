# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""An hour of a busy, healthy phone raises no alarm, on any release."""

import random
import re

from .framework import parcels
from .framework.parcels import FOREGROUND, JOB_PERMISSION, Parcel, ints
from .framework.script import FREEZER, Script, Story
from .interruptions import suspend

HOUR_MS, MINUTE_MS = 3_600_000, 60_000


def launch(s, at, chance):
    a = s.android
    s.log(at, parcels.am_proc_start(s.process, "top-activity", s.component))
    s.answer(at + 300, a.attachApplication())
    s.system(at + 320, a.bindApplication(s.process))
    s.answer(at + 500, a.plain("publishContentProviders"))
    if s.release >= 14:
        s.answer(at + chance.uniform(600, 4000), a.plain("finishAttachApplication"))
    s.log(at + 4100, parcels.no_focus(f"{s.process}/.Main"))
    s.log(at + 4600, parcels.input_focus("Focus entering x"))


def start_a_renderer(s, at):
    a = s.android
    s.log(at, parcels.am_proc_start(s.process, "service", s.component))
    s.answer(at + 80, a.from_native("attachNativeApplication"))
    for step, (call, answer) in enumerate([("bindApplication", "finishAttachApplication"),
                                           ("scheduleCreateService", "serviceDoneExecuting"),
                                           ("scheduleBindService", "publishService")], 1):
        s.system(at + 100 * step, a.to_native(call))
        s.answer(at + 100 * step + 30, a.from_native(answer))


def broadcast(s, at, chance):
    flags = chance.choice([0, FOREGROUND])
    s.system(at, s.android.scheduleReceiver(s.component, flags=flags))
    s.answer(at + chance.uniform(20, 3000), s.android.finishReceiver(flags))
    s.system(at + 3500, s.android.scheduleRegisteredReceiver(False))


def job(s, at, chance):
    a = s.android
    for step, (call, answer) in enumerate([
        (a.scheduleCreateService(s.component, permission=JOB_PERMISSION), a.serviceDoneExecuting()),
        (a.scheduleBindService(s.component), a.publishService(s.component)),
        (a.job("startJob", 1), a.job_answer("acknowledgeStartMessage", 1)),
        (a.scheduleUnbindService(s.component), a.serviceDoneExecuting()),
        (a.scheduleStopService(), a.serviceDoneExecuting(2)),
    ]):
        s.system(at + 1000 * step, call)
        s.answer(at + 1000 * step + chance.uniform(20, 400), answer)


def call_a_cached_app(s, at):
    """From 15, Android lets the call wait for the thaw. Before, it thaws the app first."""
    thaw_ms = 4 * MINUTE_MS
    s.freeze(at)
    s.system(at + (1000 if s.release >= 15 else thaw_ms + 10), s.android.scheduleStopService())
    s.freeze(at + thaw_ms, False)
    s.answer(at + thaw_ms + 100, s.android.serviceDoneExecuting(2))


def keep_calling(s, caller, uid, server, hold_ms, period_ms):
    """From the caller's main thread."""
    caller, server = s.script.actor(caller, uid), s.script.actor(server, 1000)
    s.step("hold", 0, caller, server, number=hold_ms)
    for at in range(1000, HOUR_MS - hold_ms, period_ms):
        s.call(at, caller, server, Parcel(parcels.POLLED, "poll", ints(0)))


def an_hour(release):
    script, chance = Script(release, proven=False), random.Random(release)
    for number, at in enumerate(range(5000, HOUR_MS, 4 * MINUTE_MS)):
        launch(Story(script, f"app{number}"), at, chance)
        if release >= 17:
            start_a_renderer(Story(script, f"renderer{number}"), at + 10_000)
    for name, play, period_ms in ("mail", broadcast, 20_000), ("sync", job, MINUTE_MS):
        story = Story(script, name)
        story.package(35)
        for at in range(2000, HOUR_MS, period_ms):
            play(story, at, chance)
    cached = Story(script, "cached")
    cached.join_freezer()
    for at in range(1000, HOUR_MS - 5 * MINUTE_MS, 10 * MINUTE_MS):
        call_a_cached_app(cached, at)
    keep_calling(cached, "cmd", 2000, "installer", 25_000, 5 * MINUTE_MS)
    keep_calling(cached, "/vendor/bin/hw/sensors@2.1-service", 1000, "hub", 20_000, 20_500)
    return script


for name, release in [*((str(n), n) for n in range(12, 18)), ("16qpr2", 17)]:
    watch = f"--android {name} --fail-on warn"
    scenario = an_hour(release).scenario(
        f"healthy_phone_{name}",
        setup=FREEZER,
        script=f"""
            snoop_start {watch}
            (sleep 607 && echo +3 >/sys/class/rtc/rtc0/wakealarm && echo mem >/sys/power/state &&
                touch resumed) &
            play timer_script /tmp/script /tmp/codes
            snoop_stop
        """,
        arches=["x86_64"],
        pinned=True,
        guest=suspend.guest,
        timeout_s=4000,
        host_timeout_s=900,
    )
    scenario.checks.clear()  # They read JSON lines.

    @scenario.check
    def it_raises_no_alarm_and_its_text_is_short(run):
        text = run.stdout
        assert (run.folder / "resumed").exists()
        assert run.status == 0 and not re.search(r"WARN|BREACH|LOST|held", text + run.stderr), text
        totals = re.search(r"total +waits: (.*?); warnings", " ".join(text.split()))[1]
        assert sum(map(int, re.findall(r"\d+", totals))) > 900, totals
        assert re.search(r"again +\d+ more, up to 20\.\d+s: /vendor/bin/hw", text), text
        assert len(re.findall(r"^\d\d:", text, re.MULTILINE)) < 120, text
