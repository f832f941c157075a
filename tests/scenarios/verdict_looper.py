# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""--looper: a main thread that stays away from its rest, with no input waiting."""

from rig.truth import ALARM_TOLERANCE_NS, INPUT_LIMIT_NS, MS, alarms, assert_near

from .stalls import endings
from .stalls.judge import Record, add_case, assert_verdicts
from .stalls.plan import Plan, lasting, plan_scenario, until
from .stalls.stall import END_MS, Link, Stall

looper = plan_scenario("looper", args="--json --looper")
without_flag = plan_scenario("looper_is_opt_in", arches=["x86_64"])


def message_stall():
    """A stall in a message that the app posted to itself, in place of an input event."""
    stall = Stall()
    stall.plan.dispatcher.body = [until("sleep", END_MS + 400)]
    stall.main = stall.app.main.do(until("rest", 0))
    stall.chain = [Link(stall.main)]
    return stall


def add_warning_case(name, stall, kinds=("looper",)):
    @looper.case(stall.plan.install(looper, name), name)
    def judge(run):
        record, warnings = Record(run), alarms(run)
        assert [(line["type"], line.get("percent")) for line in warnings] == [
            ("warn", 50),
            ("warn", 90),
        ], warnings
        done = run.one("done", id=warnings[0]["id"])
        assert done["kind"] in kinds and done["id"] == warnings[1]["id"], done
        assert done["pid"] == done["tid"] == record.pid(stall.app), done
        rest = stall.main.steps.index(until("rest", 0))
        start_ns = record.of_step(stall.main, rest, "end_ns")
        end_ns = record.of_step(stall.main, len(stall.main.steps) - 1, "end_ns")
        if done["kind"] == "looper":
            assert_near("latency", done["latency_ns"], end_ns - start_ns)
        for line in warnings:
            delay_ns = line["ts_ns"] - line["start_ns"] - INPUT_LIMIT_NS * line["percent"] // 100
            assert 0 <= delay_ns <= ALARM_TOLERANCE_NS, line
        assert_verdicts(run, stall, [*warnings, done])


add_warning_case("a_busy_message", endings.spinning(message_stall()))
add_warning_case("a_message_behind_a_lock", endings.many_slow_reads(message_stall().via_lock()))
add_warning_case(
    "a_message_in_binder_is_one_story",
    endings.sleeping(message_stall().via_binder()),
    kinds=("looper", "binder"),
)
add_case(looper, "quiet_when_input_tells_the_story", endings.spinning(Stall().via_binder()))


def silent_case(scenario):
    """Decorator for a function that gives an app something to do that is no stall."""

    def add(arrange):
        plan = Plan()
        app = plan.app("com.example.quiet")
        arrange(plan, app)
        plan.dispatcher.do(until("sleep", END_MS + 400))

        @scenario.case(plan.install(scenario, arrange.__name__), arrange.__name__)
        def judge(run):
            assert not alarms(run), alarms(run)[0]
            last_ns = Record(run).of_step(app.main, len(app.main.steps) - 1, "end_ns")
            assert last_ns - run.waits()[0]["start_ns"] > END_MS * MS, "the app did not play along"

    return add


def freeze_throughout(plan, app):
    steps = app.cgroup("cgroup.freeze", 1), until("sleep", END_MS), app.cgroup("cgroup.freeze", 0)
    plan.system.thread("CachedAppOptimi", *steps, at_ms=50)


@silent_case(looper)
def a_busy_looper_that_keeps_polling(plan, app):
    app.main.do(until("rest", 0), *[lasting("spin", 50), lasting("rest", 0)] * (END_MS // 50))


@silent_case(looper)
def an_app_at_rest(plan, app):
    app.main.do(until("rest", END_MS))


@silent_case(looper)
def an_app_frozen_at_rest(plan, app):
    app.main.do(until("rest", END_MS))
    freeze_throughout(plan, app)


@silent_case(looper)
def an_app_frozen_in_the_middle_of_a_message(plan, app):
    app.main.do(until("rest", 0), until("spin", 100))
    freeze_throughout(plan, app)


@silent_case(looper)
def a_worker_thread_with_a_looper_of_its_own(plan, app):
    app.main.do(until("rest", END_MS))
    app.thread("HandlerThread", until("rest", 0), until("sleep", END_MS), lasting("rest", 10))


@silent_case(without_flag)
def a_stalled_message_is_silent(plan, app):
    app.main.do(until("rest", 0), until("sleep", END_MS))
