# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Verdicts among what a phone has: several binder devices, and signal handlers that return."""

from signal import SIGBUS, SIGSEGV, SIGUSR1

from .stalls import endings
from .stalls.judge import add_case, stall_case
from .stalls.plan import plan_scenario, step, until
from .stalls.stall import Link, Stall

for name, args in ("binder_devices", ""), ("binder_devices_in_tracefs", "--binder tracefs"):
    stall = endings.behind_a_full_pool(Stall())
    for device in "hwbinder", "vndbinder":
        stall.blamed.thread(device, step("serve_device", text=f"/dev/{device}"))
    devices = plan_scenario(name, arches=["x86_64"], args=f"--json {args}")
    add_case(devices, "idle_threads_of_other_devices_leave_the_pool_full", stall)

handlers = plan_scenario("signal_handlers", arches=["x86_64"])


@stall_case(handlers)
def sleeping_in_a_sigbus_handler_is_no_crash():
    stall = Stall()
    return stall.ends_in("sleep", until("in_handler", stall.end_ms, SIGBUS))


@stall_case(handlers)
def a_sigbus_handler_waits_for_a_collector_at_work():
    stall = Stall()
    stall.main.do(until("in_handler", stall.end_ms, SIGBUS))
    stall.chain[-1].waits_on, stall.chain[-1].detail = "lock", {"object": "collector"}
    stall.chain.append(Link(stall.app.thread("HeapTaskDaemon", at_ms=-50), likely=True))
    return stall.ends_in("io", until("read_disk", stall.end_ms))


@stall_case(handlers)
def a_fault_is_forgotten_once_its_handler_has_returned():
    stall = Stall()
    handled = until("in_handler", 0, SIGSEGV)
    return stall.ends_in("sleep", handled, until("in_handler", stall.end_ms, SIGUSR1))
