# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Android's own state, and devices whose ways anrsnoop does not know."""

import json
from dataclasses import replace

from android import Session, sleep
from rig.truth import BREACHES, MS, WARNS

from .framework import parcels, stories
from .framework.parcels import FOREGROUND
from .framework.script import FREEZER, Script, Story

X86 = dict(arches=["x86_64"])


def a_frozen_apps_service_call_is_timed_from_the_thaw(s):
    s.join_freezer()
    s.freeze(100)
    s.system(200, s.android.scheduleCreateService(s.component))
    thaw = s.freeze(300_000, False)
    s.answer(321_000, s.android.serviceDoneExecuting())

    def judge(run):
        assert len(run.find("warn", process=s.process)) == 2
        late_ns = run.one("breach", process=s.process)["start_ns"] - run.wait(thaw)["start_ns"]
        assert 0 <= late_ns < 600 * MS, late_ns

    s.judge = judge


def a_full_cpu_extends_start_foreground(s):
    stories.create(s)
    start = stories.start_service(s, 100, s.app, True)
    s.step("hog", 1000, s.other("hog"), 0, number=900)
    s.step("rest", 1100, s.app, 0)
    end = s.answer(30_530, s.android.setServiceForeground(s.component))
    s.expect("start_foreground", start, end, 30_000, WARNS)


script = Script(16)
script.tell(a_frozen_apps_service_call_is_timed_from_the_thaw)
script.tell(a_full_cpu_extends_start_foreground)
script.scenario("androids_state", "--android 16", FREEZER, **X86)


def a_jobs_bind_only_warns(s):
    s.package(34)
    stories.bind_job(s, 18_400, WARNS, WARNS)


def a_process_without_its_name_yet_passes_the_filter(s):
    new = s.script.actor("<pre-initialized>")
    s.log(0, parcels.am_proc_start("com.example.late", "activity", s.component), about=new)
    s.step("rest", 10_300, 0, 0)
    s.judge = lambda run: run.one("breach", timer="process_attach", process="com.example.late")


script = Script(14)
script.tell(stories.bind_application, "starting", 300, BREACHES)
script.tell(a_jobs_bind_only_warns, "job")
script.tell(a_process_without_its_name_yet_passes_the_filter)
names = "com.example.starting,com.example.job,com.example.late"
script.scenario("android_14_qpr1", f"--android 14qpr1 -n {names}", **X86)

# The device is 17, with every answer's code moved, and anrsnoop takes it for 16.
script = Script(17, proven=False)


def calls_seem_unanswered(s):
    s.system(0, s.android.scheduleCreateService(s.component))
    s.system(0, s.android.scheduleReceiver(s.component, flags=FOREGROUND))
    s.answer(100, s.android.serviceDoneExecuting())
    s.answer(100, s.android.finishReceiver(FOREGROUND))
    s.kill(25_000)

    def judge(run):
        assert not run.find("warn") and not run.find("breach")
        for kind in "service", "broadcast":
            assert run.stderr.count(f"the {kind} alarms are held") == 1, run.stderr
        assert "doctor --report" in " ".join(run.stderr.split())

    s.judge = judge


script.tell(calls_seem_unanswered)
script.scenario("moved_codes", "--android 16", **X86)


def android_never_confirms(s):
    for at in 0, 11_000, 22_000, 100_000:
        s.system(at, s.android.scheduleReceiver(s.component, flags=FOREGROUND))
        s.answer(at + 10_300, s.android.finishReceiver(FOREGROUND))

    def judge(run):
        assert [line["limit_guessed"] for line in run.find("breach")] == [False] * 3 + [True]
        assert run.one("distrust")["kind"] == "broadcast"
        message = " ".join(run.command("strict").stderr.split())
        assert run.command("strict").status == 3, message
        assert "of 4 breaches, 1 of the kind broadcast had a guessed limit" in message, message

    s.judge = judge


script = Script(14)
script.tell(android_never_confirms)
script.scenario(
    "unconfirmed",
    script="""
        snoop_start_as strict --android 14 --fail-on breach
        snoop_start --json --android 14
        play timer_script /tmp/script /tmp/codes
        snoop_stop
        snoop_stop_all
    """,
    **X86,
)


def formats_differ(s):
    s.log(0, parcels.event(30008, 0, s.process, 7, parcels.SECRET))
    s.system(0, replace(s.android.scheduleCreateService(s.component), arguments=parcels.BINDER))


def read_report(run):
    lines = [json.loads(line) for line in run.text("report").splitlines()]
    assert run.status == 0 and "no app's name" in " ".join(run.stderr.split()), run.stderr
    assert "com.example" not in run.text("report") and parcels.SECRET not in run.text("report")
    return lambda type: [line for line in lines if line["type"] == type]


script = Script(14)
formats_differ(Story(script, "vendor"))
unparsed = script.scenario(
    "device_report_of_a_vendor",
    script="""
        anrsnoop doctor --android 14 --report report -d 1h >stdout 2>stderr &
        snoop=$!
        until grep -q watching stderr; do sleep 0.5; done
        await_ready $snoop
        play timer_script /tmp/script /tmp/codes
        snoop_stop
    """,
    **X86,
)
unparsed.checks.clear()  # They read JSON lines.


@unparsed.check
def it_has_the_shapes_that_failed_and_no_name(run):
    assert {line["shape"] for line in read_report(run)("unparsed")} == {
        "log entry 30008 isis",
        "parcel of scheduleCreateService, stopped at byte 108",
    }


s = Session()
s.open_app("com.example.private", title="Diary, secret=1")
s.start_tracing()
s.react("com.example.private", "stall", sleep(5500))
s.key()
s.wait(6000)
report = s.scenario(
    "device_report",
    script="""
        anrsnoop doctor --report report -d 1h >stdout 2>stderr &
        snoop=$!
        until grep -q watching stderr; do sleep 0.5; done
        await_ready $snoop
        android_play
        snoop_stop
        capture unwritable anrsnoop doctor --report /none/report
        echo kept >target && ln -s target link && chown -h 2000 link
        capture planted anrsnoop doctor --report link
    """,
    **X86,
)


@report.check
def it_has_the_device_and_the_score_and_no_title(run):
    lines_of = read_report(run)
    assert {"kernel", "logd", "framework"} <= {line["check"] for line in lines_of("check")}
    assert lines_of("codes")[0]["finishReceiver"] == 18 and not lines_of("codes")[0]["built_in"]
    assert "dispatchingTimeout" in lines_of("input_dump")[0]["window_fields"]
    assert lines_of("summary")[0]["anrs_foreseen"] == 1
    assert "Diary" not in run.text("report") and "secret" not in run.text("report")


@report.check
def a_bad_path_fails_before_the_watch(run):
    run = run.command("unwritable")
    assert (run.status, run.stdout) == (1, "") and "/none/report" in run.stderr, run.stderr


@report.check
def another_users_link_is_not_followed(run):
    assert run.command("planted").status == 1 and run.text("target") == "kept\n"


def only_apps_and_system_server_are_warned_of(s):
    callers = {"cmd": 2000, "/system/bin/installd": 1000, "com.android.phone": 1001, "com.example.a": 10_001}
    for name, uid in callers.items():
        caller, server = s.script.actor(name, uid), s.other(f"server{uid}")
        s.step("hold", 0, caller, server, number=3000)
        s.call(100, caller, server, parcels.Parcel(parcels.POLLED, "poll", b""))
    s.step("rest", 3500, 0, 0)

    def judge(run):
        assert {e["process"] for e in run.find("warn")} == {"com.android.phone", "com.example.a"}
        assert run.command("named").one("warn")["process"] == "cmd"

    s.judge = judge


script = Script(14)
script.tell(only_apps_and_system_server_are_warned_of)
script.scenario(
    "shell_commands",
    script="""
        snoop_start_as named --json -n cmd
        snoop_start --json --android 14
        play timer_script /tmp/script /tmp/codes
        snoop_stop
        snoop_stop_all
    """,
    **X86,
)
