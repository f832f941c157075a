# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""A stuck process that holds its own mmap lock blocks its readers, and must not block anrsnoop."""

from rig.truth import BREACHES, MS, assert_alarms, lines_of

from .stalls import endings
from .stalls.judge import Record, verdict_faults
from .stalls.plan import plan_scenario, step, until
from .stalls.stall import LABEL, Stall

# The lock is held for 6 s. Until then, even a page fault would block.
END_MS = 6300

blocked = plan_scenario("mmap_lock_held")


def add_blocked_case(name, stall, at_ms, judge_verdicts):
    """The tail's process is locked from at_ms on, and a second app stalls at the same time."""
    plan, process = stall.plan, stall.tail.process
    process.thread("faulter", step("hold_mmap_lock"), at_ms=at_ms)
    process.thread("mapper", step("mmap"), at_ms=at_ms + 10)
    witness = plan.system.thread("witness", step("read_cmdline", process.number), at_ms=at_ms + 20)
    other = plan.app("com.example.other").routine(until("sleep", 5800), step("finish"))
    plan.dispatcher.body.insert(-2, step("tap", other.process.number, other.number, text="other"))

    @blocked.case(plan.install(blocked, name), name)
    def judge(run):
        start_ns, end_ns = (Record(run).of_step(witness, 1, key) for key in ("start_ns", "end_ns"))
        assert end_ns - start_ns > 5500 * MS, "reading the process's cmdline did not block"
        assert_alarms(run, {LABEL: BREACHES, "other": BREACHES})
        lines = lines_of(run, run.wait(LABEL))
        assert {line["process"] for line in lines} == {stall.app.name}, lines
        judge_verdicts(run, stall, lines)


def assert_right_as_far_as_it_goes(run, stall, lines):
    """While the lock's word cannot be read, the chain may stop at its waiter."""
    record = Record(run)
    tids = [record.who(link.routine)["tid"] for link in stall.chain]
    for line in lines:
        chain = [entry["tid"] for entry in line["chain"]]
        if line["cause"] == "lock":
            assert line["type"] != "done" and chain == tids[:-1], line
            assert line["culprit"]["tid"] == (chain[-1] if len(chain) > 1 else None), line
        elif line["chain"][-1]["basis"] == "waker":
            assert (line["cause"], chain, line["culprit"]["tid"]) == ("sleep", tids, tids[-1]), line
        else:
            assert not (faults := verdict_faults(stall, record, line)), faults


def assert_the_holder_is_blamed(run, stall, lines):
    for line in lines:
        assert (line["cause"], line["culprit"]["thread"]) == ("io", "faulter"), line
        assert line["culprit"]["pid"] == Record(run).pid(stall.app), line
        assert line["chain"][0]["detail"]["name"] == "mmap_lock", line


for name, chain in ("by_the_app", Stall(END_MS)), ("by_a_server", Stall(END_MS).via_binder()):
    add_blocked_case(name, endings.sleeping(chain.via_lock()), 20, assert_right_as_far_as_it_goes)

in_mmap = Stall().ends_in("sleep", step("mmap"))
add_blocked_case("before_the_apps_first_event", in_mmap, -100, assert_the_holder_is_blamed)
