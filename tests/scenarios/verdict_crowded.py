# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Stalls with someone at hand who is easy to blame and is innocent."""

from rig.truth import BREACHES, assert_alarms, lines_of

from .stalls import endings
from .stalls.judge import Record, add_case, stall_case, stall_lines
from .stalls.plan import Plan, lasting, plan_scenario, step, until
from .stalls.stall import END_MS, Stall

crowded = plan_scenario("innocent_bystander")
two_cpus = plan_scenario("innocent_on_another_cpu", cpus=2, arches=["arm64"])


def spin_on(cpu, process, first_ms, last_ms, *steps):
    steps = step("pin", cpu), *steps, until("spin", last_ms)
    return process.thread("spinner", *steps, at_ms=first_ms)


def starved_by_the_hog_on_its_own_cpu():
    """The other CPU's thread runs longer, since two threads share the victim's."""
    stall = Stall()
    stall.app.main.do(step("pin", 1))
    spin_on(0, stall.plan.daemon("com.example.innocent"), -300, END_MS + 200)
    spin_on(1, stall.plan.daemon("com.example.lesser.hog"), 100, END_MS, step("nice", -15))
    hog = stall.plan.daemon("com.example.cpu.hog")
    stall.blamed = spin_on(1, hog, 100, END_MS, step("nice", -20))
    return stall.ends_in("starved", until("spin", 100), until("spin", END_MS))


stall_case(two_cpus)(starved_by_the_hog_on_its_own_cpu)

# A suspend takes every CPU but the first offline, and a hot phone does so with some.
hotplug = plan_scenario("cpu_hotplug", cpus=2, arches=["arm64"])
hotplug.setup += """
workload() {
    echo 0 >/sys/devices/system/cpu/cpu1/online && echo 1 >/sys/devices/system/cpu/cpu1/online &&
        /bin/workload "$@"
}
"""
add_case(hotplug, "a_hog_is_seen_on_a_cpu_that_was_offline", starved_by_the_hog_on_its_own_cpu())


@stall_case(two_cpus)
def busy_without_ever_leaving_its_cpu():
    stall = Stall().via_binder().via_lock()
    stall.tail.do(step("pin", 1))
    spin_on(0, stall.plan.daemon("com.example.innocent"), 100, END_MS + 200)
    return endings.spinning(stall)


def throttled_stall():
    stall = Stall()
    stall.plan.system.thread("throttler", stall.app.cgroup("cpu.max", 5000))
    innocent = stall.plan.daemon("com.example.innocent")
    innocent.thread("ticker", *[lasting("sleep", 90), lasting("spin", 10)] * 58)
    return endings.spinning(stall)


throttled = throttled_stall()


@crowded.case(throttled.plan.install(crowded, "throttled"))
def nobody_else_is_blamed_for_a_cpu_quota(run):
    """The app may use 5% of a CPU that is idle most of the time."""
    for line in stall_lines(run):
        assert line["cause"] == "starved", line
        assert line["culprit"]["pid"] in (None, line["pid"]), line["culprit"]


def endless_stall():
    stall = Stall()
    for _ in range(24):
        stall.via_binder()
    return endings.many_slow_reads(stall)


endless = endless_stall()


@crowded.case(endless.plan.install(crowded, "endless"))
def a_chain_too_long_to_follow_blames_none_of_its_middle(run):
    record = Record(run)
    tids = [record.who(link.routine)["tid"] for link in endless.chain]
    for line in stall_lines(run):
        chain = [entry["tid"] for entry in line["chain"]]
        assert len(chain) >= 8 and chain == tids[: len(chain)], chain
        culprit = line["culprit"]["tid"]
        assert (line["cause"], culprit) in (("io", tids[-1]), ("unknown", None)), line


def simultaneous_stalls():
    """Returns the plan, and each app's label with its cause and its culprit."""
    plan, truths = Plan(), {}
    server = plan.daemon("com.example.shared.server")
    for index, (cause, activity) in enumerate(
        [("busy", "spin"), ("io", "read_disk"), ("sleep", "poll")] + [("sleep", "sleep")] * 5
    ):
        lock, label = server.lock(), f"app{index}"
        owner = server.thread(f"owner-{index}").hold(lock).do(until(activity, END_MS + 300))
        app = plan.app(f"com.example.{label}")
        handler = app.routine(server.routine().hold(lock).call(), step("finish"))
        plan.tap(handler, label, at_ms=30 * index)
        truths[label] = cause, owner
    plan.dispatcher.do(until("sleep", END_MS + 600))
    return plan, truths


simultaneous, simultaneous_truths = simultaneous_stalls()


@crowded.case(simultaneous.install(crowded, "simultaneous"))
def eight_stalls_in_one_server_are_kept_apart(run):
    assert_alarms(run, dict.fromkeys(simultaneous_truths, BREACHES))
    for label, (cause, owner) in simultaneous_truths.items():
        for line in lines_of(run, run.wait(label)):
            assert (line["cause"], len(line["chain"])) == (cause, 3), line
            assert line["culprit"] == Record(run).who(owner), line
