# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Each of Android's timers at its real limit, on the codes and parcels of several releases."""

from .framework import stories
from .framework.script import Script


def nothing_is_lost(run):
    assert not run.find("lost"), run.find("lost")
    assert {"timers", "logd"} <= set(run.lines[0]["probes"]), run.lines[0]


def built_in_codes_come_with_a_notice(run):
    assert run.stderr.count("anrsnoop:") == 1 and "built-in" in run.stderr, run.stderr
    assert run.find("done", interface="android.app.IActivityManager", method="startService")


for release, arch, kernel in (12, "x86_64", "6.1"), (14, "arm64", "6.1"), (17, "x86_64", "6.12"):
    script = Script(release)
    stories.tell_all(script)
    args = f"--android {'14.0' if release == 14 else release}"
    scenario = script.scenario(f"timers_{release}", args, arches=[arch], kernels=[kernel])
    scenario.check(nothing_is_lost)
    scenario.check(built_in_codes_come_with_a_notice)


# Android 11 and 13 differ little from 12, and 15 and 16 from 17. Here binder is seen through tracefs.
for release, arch, kernel in (11, "arm64", "5.10"), *((n, "x86_64", "6.1") for n in (13, 15, 16)):
    script = Script(release)
    script.tell_both(stories.registered_receiver)
    script.tell(stories.intents_with_a_uri)
    script.tell(stories.a_refused_call_is_owed_no_answer)
    script.tell(stories.no_start_foreground_is_due)
    script.tell(stories.a_given_limit_times_any_clients_provider_call)
    if release == 11:
        script.tell(stories.a_finished_key_shows_that_focus_is_back)
    args = f"--android {release} --binder tracefs --limit provider=2s"
    scenario = script.scenario(f"timers_{release}", args, arches=[arch], kernels=[kernel])
    scenario.check(nothing_is_lost)
