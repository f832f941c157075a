# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Every cause, by every mechanism: on the main thread, and at the end of a chain of four."""

from .stalls import endings
from .stalls.judge import add_case, stall_case
from .stalls.plan import plan_scenario, step, until
from .stalls.stall import Stall

direct = plan_scenario("cause_on_main_thread")
chained = plan_scenario("cause_behind_a_chain")

for cause, mechanisms in endings.BY_CAUSE.items():
    for ending in mechanisms:
        name = f"{cause}_{ending.__name__}"
        add_case(direct, name, ending(Stall()))
        if cause != "idle":
            four_threads = Stall(first_event=False).via_binder().via_lock().via_binder()
            add_case(chained, name, ending(four_threads))


@stall_case(direct)
def memory_thrashing_in_its_cgroup():
    """Each page that it swaps in makes it reclaim another."""
    stall = Stall()
    roomy, tight = (stall.app.cgroup("memory.high", size * endings.MIB) for size in (512, 1))
    stall.plan.system.thread("lmkd", roomy, until("sleep", -600), tight, at_ms=-1200)
    stall.app.thread("loader", step("hoard"), at_ms=-1100)
    return stall.ends_in("memory", until("touch_hoard", stall.end_ms))


@stall_case(direct)
def suspects_are_the_busiest_other_threads():
    stall = endings.on_a_condition_variable(Stall())
    minor = stall.app.thread("minor", step("nice", 5), until("spin", stall.end_ms), at_ms=100)
    stall.app.thread("busy_before", until("spin", -100), at_ms=-1200)
    stall.plan.daemon("com.example.bystander").thread("other", until("spin", 900), at_ms=300)

    def also(record, line):
        if line["type"] == "done":
            return
        first, second, *rest = line["suspects"]
        for suspect, routine in (first, stall.waker), (second, minor):
            assert record.who(routine).items() <= suspect.items(), line["suspects"]
        assert 2 < first["cpu_ns"] / second["cpu_ns"] < 4, "nice 5 is a third of nice 0's weight"
        assert all(each["cpu_ns"] < second["cpu_ns"] / 10 for each in rest), rest
        assert all(each["pid"] == line["pid"] != each["tid"] for each in line["suspects"]), line

    return stall, also


@stall_case(direct)
def a_full_pool_names_whose_calls_fill_it():
    stall = endings.behind_a_full_pool(Stall(), shares=(3, 9, 4))
    slow_calls = [each for each in stall.plan.routines if each.process is stall.blamed][1:4]

    def also(record, line):
        if line["type"] == "done":
            return
        clients = stall.plan.processes[-3:]
        expected = [
            (calls, record.pid(client), client.name, call.interface, call.number)
            for calls, client, call in zip((3, 9, 4), clients, slow_calls)
        ]
        fields = "calls", "pid", "process", "interface", "code"
        callers = [tuple(caller[key] for key in fields) for caller in line["pool"]["callers"]]
        assert callers == sorted(expected, reverse=True), callers

    return stall, also
