# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Chains through every kind of lock, long ones, cycles, and owners that must be refused."""

from .stalls import endings, hops
from .stalls.judge import add_case, stall_case
from .stalls.plan import plan_scenario, step, until
from .stalls.stall import Stall

LOCK_KINDS = "monitor", "recursive", "error_checking", "inheriting"

chains = plan_scenario("chain")

for kind in LOCK_KINDS:
    add_case(chains, f"through_{kind}_lock", endings.spinning(Stall().via_lock(kind)))
    add_case(chains, f"deadlock_on_{kind}_lock", endings.deadlocked(Stall(), kind=kind))


@stall_case(chains)
def of_ten_threads_in_five_processes():
    stall = Stall()
    for kind in LOCK_KINDS:
        stall.via_lock(kind).via_binder()
    return endings.many_slow_reads(stall.via_lock())


@stall_case(chains)
def of_eight_binder_threads():
    stall = Stall()
    for _ in range(7):
        stall.via_binder()
    return endings.spinning(stall)


@stall_case(chains)
def through_system_server_and_back_into_the_app():
    stall = Stall()
    stall.via_binder(stall.plan.system).via_lock().via_binder(stall.app)
    return endings.sleeping(stall)


@stall_case(chains)
def to_an_owner_that_serves_another_app():
    return endings.many_slow_reads(Stall().via_binder().via_lock(client=True))


@stall_case(chains)
def a_nested_call_back_into_the_waiter_is_no_deadlock():
    stall = Stall()
    callback = stall.app.routine(until("sleep", stall.end_ms))
    stall.main_is_halted = True
    return stall.ends_in("sleep", stall.new_server().routine(callback.call()).call())


@stall_case(chains)
def an_owner_in_epoll_owes_no_answer_so_the_cause_is_sleep():
    stall = Stall().via_lock()
    stall.last_state = "idle"
    return stall.ends_in("sleep", until("rest", stall.end_ms))


@stall_case(chains)
def deadlock_across_three_processes():
    return endings.deadlocked(Stall().via_binder().via_lock().via_binder())


@stall_case(chains)
def deadlock_that_the_waiter_is_no_part_of():
    return endings.deadlocked(Stall().via_binder().via_lock().via_binder(), cycle_start=2)


@stall_case(chains)
def refuses_an_owner_in_another_process():
    stall = Stall()
    innocent = stall.new_server()
    innocent.main.do(until("sleep", 0), until("spin", stall.end_ms))
    return endings.on_a_monitor_that_lies(stall, ("forge_owner", innocent.number))


@stall_case(chains)
def refuses_an_owner_that_does_not_exist():
    stall = Stall()
    return endings.on_a_monitor_that_lies(stall, ("forge_owner", stall.app.number, 20000))


@stall_case(chains)
def refuses_the_waiter_as_its_own_owner():
    stall = Stall()
    return endings.on_a_monitor_that_lies(stall, ("forge_owner", stall.app.number))


@stall_case(chains)
def refuses_a_tid_that_merely_lies_next_to_a_normal_mutex():
    stall = endings.sleeping(hops.to_a_mutex_holder(Stall()))
    stall.app.thread("neighbour", step("sign", stall.main.body[-1].args[0]), at_ms=-200)
    return stall
