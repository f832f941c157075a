# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The device's figures are those of the wait's own time."""

from signal import SIGKILL

from rig.truth import MS

from .stalls import endings
from .stalls.judge import elapsed_ns, stall_case
from .stalls.plan import plan_scenario, step, until
from .stalls.stall import Stall

# How far the figures' window may differ from the wait: a wait must turn slow to be noticed.
WINDOW_TOLERANCE_NS = 500 * MS

device = plan_scenario("device")


def shares(line):
    """Each figure as a share of its window, and CPU time by pid."""
    figures = line["device"]
    window_ns = figures["window_ns"]
    assert abs(window_ns - elapsed_ns(line)) <= WINDOW_TOLERANCE_NS, figures
    times = figures["pressure"] | {"iowait_ns": figures["iowait_ns"]}
    times |= {user["pid"]: user["cpu_ns"] for user in figures["top_cpu"]}
    return {key: value / window_ns for key, value in times.items()}


def assert_shares(line, expected):
    """Whatever expected leaves out should be about nothing."""
    found = shares(line)
    for key in found | expected:
        error = abs(found.get(key, 0) - expected.get(key, 0))
        assert error < 0.1, f"{key} should be {expected.get(key, 0):.0%} of {line['device']}"


def add_swapper(stall, first_ms, last_ms):
    swapper = stall.plan.daemon("com.example.swapper")
    prepare = step("hoard"), step("page_out"), until("sleep", first_ms)
    return swapper.thread("swapper", *prepare, until("touch_hoard", last_ms), at_ms=-1700)


@stall_case(device)
def top_cpu_users_in_order():
    stall = endings.sleeping(Stall())
    light, heavy = stall.plan.daemon("com.example.light"), stall.plan.app("com.example.heavy")
    for process in light, heavy, heavy, heavy:
        process.thread("worker", until("spin", stall.end_ms + 200), at_ms=-500)

    def also(record, line):
        assert_shares(line, {record.pid(heavy): 0.75, record.pid(light): 0.25, "cpu_some_ns": 1})
        names = [user["process"] for user in line["device"]["top_cpu"]]
        assert names[:2] == [heavy.name, light.name], names

    return stall, also


@stall_case(device)
def iowait_and_io_pressure():
    stall = endings.sleeping(Stall())
    stall.plan.daemon("com.example.reader").thread("reader", until("read_disk", stall.end_ms + 200))

    def also(record, line):
        assert_shares(line, {"iowait_ns": 1, "io_some_ns": 1, "io_full_ns": 1})
        assert line["device"]["major_faults"] == 0, line["device"]

    return stall, also


@stall_case(device)
def major_faults():
    stall = endings.sleeping(Stall())
    swapper = add_swapper(stall, 600, 2300)

    def also(record, line):
        faults = record.total(swapper, "major_faults")
        assert faults > 20, "the swapper did not swap in"
        assert line["device"]["major_faults"] == faults, (line["device"], faults)

    return stall, also


@stall_case(device)
def memory_pressure():
    stall = endings.over_its_memory_limit(Stall())

    def also(record, line):
        assert_shares(line, {"memory_some_ns": 1, "memory_full_ns": 1})

    return stall, also


@stall_case(device)
def load_before_the_wait_does_not_count():
    stall = endings.sleeping(Stall())
    add_swapper(stall, -1400, -600)
    earlier = stall.plan.daemon("com.example.earlier")
    for _ in range(2):
        earlier.thread("worker", until("spin", -20), at_ms=-600)

    def also(record, line):
        assert_shares(line, {})
        assert line["device"]["major_faults"] == 0, line["device"]

    return stall, also


@stall_case(device)
def a_process_that_has_exited_still_counts():
    stall = endings.sleeping(Stall())
    brief = stall.plan.daemon("com.example.brief")
    worker = brief.thread("worker", until("spin", 2000), at_ms=600)
    stall.plan.system.thread("killer", brief.signal(SIGKILL), at_ms=2100)

    def also(record, line):
        share = record.total(worker, "cpu_ns") / line["device"]["window_ns"]
        assert_shares(line, {record.pid(brief): share})

    return stall, also
