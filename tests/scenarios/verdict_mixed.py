# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""A verdict follows where most of the wait went, and not the moment of looking."""

from rig.truth import MS

from .stalls import endings
from .stalls.judge import PARTS, Record, breakdown_faults, stall_case, stall_lines
from .stalls.plan import lasting, plan_scenario, step, until
from .stalls.stall import Link, Stall

mixed = plan_scenario("mixed")


@stall_case(mixed)
def four_seconds_in_binder_then_work():
    stall = endings.sleeping(Stall(end_ms=4000).via_binder())
    stall.main.do(until("spin", 5300))
    return stall


@stall_case(mixed)
def a_short_call_then_long_work():
    stall = Stall()
    stall.begins_with(stall.new_server().routine(lasting("sleep", 900)).call(), 900)
    return endings.spinning(stall)


@stall_case(mixed)
def many_short_calls_add_up():
    stall = Stall()
    stall.via_binder(stall.new_server(binder_threads=1)).ends_in("sleep", lasting("sleep", 66))
    stall.main.do(*[lasting("spin", 4), stall.tail.call()] * 78)
    return stall


@stall_case(mixed)
def the_server_with_most_of_the_calls_time_is_named():
    """Every alarm falls within a call to the other server."""
    stall = Stall()
    minor = stall.new_server().routine(lasting("sleep", 140))
    stall.main.do(until("sleep", 80))
    stall.via_binder(stall.new_server(binder_threads=1)).ends_in("busy", lasting("spin", 340))
    for start_ms in range(580, 5500, 500):
        stall.main.do(minor.call(), until("sleep", start_ms), stall.tail.call())
    return stall


@stall_case(mixed)
def many_short_lock_waits_add_up():
    stall = Stall()
    lock, owner = stall.app.lock(), stall.app.thread("owner")
    for start_ms in range(0, 5500, 100):
        owner.do(lock.acquire, until("spin", start_ms + 90), lock.release)
        owner.do(until("sleep", start_ms + 95))
        stall.main.do(until("sleep", start_ms), lock.acquire, lock.release)
    stall.chain = [Link(stall.main, waits_on="lock"), Link(owner, inferred=True)]
    return stall.ends_in("busy")


@stall_case(mixed)
def a_thread_gone_idle_is_judged_by_its_past():
    stall = endings.many_slow_reads(Stall(end_ms=4000).via_binder().via_lock())
    stall.end_ms = 5500
    stall.finished_by_another_thread()
    return stall


@stall_case(mixed)
def an_owner_that_has_let_go_is_still_named():
    stall = endings.spinning(Stall(end_ms=4000).via_lock())
    stall.main.do(until("sleep", 5500))
    return stall


@stall_case(mixed)
def a_server_is_judged_by_most_of_the_call():
    stall = endings.many_slow_reads(Stall(end_ms=3800).via_binder())
    stall.tail.do(until("spin", 5500))
    return stall


@stall_case(mixed)
def a_servers_work_for_others_does_not_count():
    """Its one thread spins for a bystander before the call, and after it."""
    stall = Stall(end_ms=3200)
    server, bystander = stall.new_server(binder_threads=1), stall.new_server("app")
    bystander.thread("before", server.routine(until("spin", -50)).call(), at_ms=-1500)
    bystander.thread("after", server.routine(until("spin", 7000)).call(), at_ms=3250)
    endings.sleeping(stall.via_binder(server))
    stall.main.do(until("sleep", 5300))
    return stall


@stall_case(mixed)
def a_lock_that_changes_hands_names_its_longest_owner():
    stall = Stall()
    lock = stall.app.lock()
    stall.app.thread("brief", lock.acquire, until("spin", 700), lock.release)
    # It is first in the futex's queue, so the main thread sleeps on through the handover.
    owner = stall.app.thread("owner", at_ms=-100).hold(lock)
    stall.main.hold(lock)
    stall.chain = [Link(stall.main, waits_on="lock"), Link(owner, inferred=True)]
    return endings.many_slow_reads(stall)


def add_breakdown_case(name, first_event):
    stall = Stall(first_event=first_event)
    lock = stall.app.lock()
    stall.app.thread("owner", lock.acquire, until("sleep", 2000), lock.release)
    stall.main.do(until("spin", 400), stall.new_server().routine(until("sleep", 1100)).call())
    stall.main.do(lock.acquire, until("read_disk", 3100), until("sleep", 3590))
    hog = until("sleep", 3600), until("spin", 4300)
    stall.plan.daemon("com.example.cpu.hog").thread("hog", step("realtime", 50), *hog)
    stall.main.do(until("spin", 4300), until("poll", 5500))

    @mixed.case(stall.plan.install(mixed, name), name)
    def judge(run):
        record, lines = Record(run), stall_lines(run)
        first_ns = lines[0]["start_ns"]
        truth = record.breakdown(stall.main, first_ns, first_ns + 5400 * MS)
        assert all(truth[part] > 300 * MS for part in PARTS if part != "other"), truth
        for line in lines:
            assert not (faults := breakdown_faults(stall, record, line)), faults


add_breakdown_case("breakdown_of_six_parts", first_event=False)
add_breakdown_case("breakdown_of_an_apps_first_event", first_event=True)
