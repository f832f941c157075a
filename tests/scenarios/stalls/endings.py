# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The mechanisms that can hold a chain's last thread. Each completes a stall."""

from signal import SIGABRT, SIGCONT, SIGKILL, SIGSEGV, SIGSTOP

from .plan import Routine, step, until
from .stall import Link, Stall

MIB = 1 << 20
POOL_THREADS = 16


def spinning(stall: Stall) -> Stall:
    return stall.ends_in("busy", until("spin", stall.end_ms))


def _starved(stall: Stall, priority) -> Stall:
    hog = stall.plan.daemon("com.example.cpu.hog")
    stall.blamed = hog.thread("hog", priority, until("spin", stall.end_ms), at_ms=stall.ready_ms)
    # In short steps, so that the record tells when the thread had the CPU.
    moments = *range(stall.ready_ms, stall.end_ms, 20), stall.end_ms
    return stall.ends_in("starved", *(until("spin", at_ms) for at_ms in moments))


def under_a_realtime_hog(stall: Stall) -> Stall:
    return _starved(stall, step("realtime", 50))


def under_a_high_priority_hog(stall: Stall) -> Stall:
    return _starved(stall, step("nice", -20))


def many_slow_reads(stall: Stall) -> Stall:
    return stall.ends_in("io", until("read_disk", stall.end_ms))


def one_stuck_read(stall: Stall) -> Stall:
    return stall.ends_in("io", step("read_stuck_disk"))


def faulting_in_a_mapped_file(stall: Stall) -> Stall:
    """A major fault like a swap-in, but on a file, as when an app pages in its own code."""
    return stall.ends_in("io", until("fault_in_disk", stall.end_ms))


def swapping_in(stall: Stall) -> Stall:
    stall.tail.process.thread("compactor", step("hoard"), step("page_out"), at_ms=-1000)
    return stall.ends_in("memory", until("touch_hoard", stall.end_ms))


def over_its_memory_limit(stall: Stall) -> Stall:
    """With no swap to reclaim into, the kernel throttles the thread that allocates."""
    process = stall.alone_in_its_process()
    stall.plan.system.thread("lmkd", process.cgroup("memory.swap.max", 0))
    stall.meanwhile(process.cgroup("memory.high", MIB), process.cgroup("memory.high", 512 * MIB))
    wait_for_limit = until("sleep", stall.ready_ms + 20)
    return stall.ends_in("memory", wait_for_limit, until("allocate", stall.end_ms))


def sleeping(stall: Stall) -> Stall:
    return stall.ends_in("sleep", until("sleep", stall.end_ms))


def blocked_in_read(stall: Stall) -> Stall:
    return stall.ends_in("sleep", until("read", stall.end_ms))


def blocked_in_poll(stall: Stall) -> Stall:
    return stall.ends_in("sleep", until("poll", stall.end_ms))


def reading_from_the_network(stall: Stall, polls: bool = False) -> Stall:
    stall.chain[-1].detail = {"object": "tcp"}
    return stall.ends_in("sleep", until("read_tcp", stall.end_ms, polls))


def sleeping_in_a_loop_on_a_futex(stall: Stall, period_ms: int = 10) -> Stall:
    stall.chain[-1].detail = {"object": "timer"}
    return stall.ends_in("sleep", until("poll_futex", stall.end_ms, period_ms))


def sleeping_after_a_handled_fault(stall: Stall) -> Stall:
    stall.tail.do(step("survive_fault", False))
    return sleeping(stall)


def spinning_after_jumping_out_of_a_fault(stall: Stall) -> Stall:
    stall.tail.do(step("survive_fault", True))
    return spinning(stall)


def _on_a_futex_without_owner(stall: Stall, waker: Routine, cause: str, *steps) -> Stall:
    stall.waker, stall.waker_cause = waker, cause
    stall.chain[-1].waits_on = "lock"
    return stall.ends_in("lock", *steps)


def on_a_condition_variable(stall: Stall) -> Stall:
    condition = stall.tail.process.lock().number
    work = until("spin", stall.end_ms), step("notify", condition)
    waker = stall.tail.process.thread("GameThread", *work, at_ms=stall.ready_ms)
    return _on_a_futex_without_owner(stall, waker, "busy", step("wait", condition))


def on_a_monitor_that_lies(stall: Stall, *tampering) -> Stall:
    """Tampering is steps that the holder takes on its lock, by name and further arguments."""
    lock = stall.tail.process.lock()
    holder = stall.tail.process.thread("holder").hold(lock)
    holder.do(*(step(name, lock.number, *args) for name, *args in tampering))
    holder.do(until("sleep", stall.end_ms))
    return _on_a_futex_without_owner(stall, holder, "sleep", until("sleep", -150), lock.acquire)


def deadlocked(stall: Stall, cycle_start: int = 0, kind: str = "monitor") -> Stall:
    """Leads the chain back to a lock that its thread number cycle_start took first."""
    first = stall.chain[cycle_start].routine
    if first is stall.tail or first.process in stall.callers[:-1]:
        stall.via_lock()
    if first.process is not stall.tail.process:
        stall.via_binder(first.process)
    lock = first.process.lock(kind)
    first.body.insert(0, lock.acquire)
    stall.plan.system.thread("killer", stall.app.signal(SIGKILL), at_ms=stall.end_ms)
    stall.cycle_start = cycle_start
    stall.chain[-1].waits_on = "lock"
    return stall.ends_in("deadlock", until("sleep", stall.ready_ms), lock.acquire)


def behind_a_full_pool(stall: Stall, shares: tuple[int, ...] = (11, 5)) -> Stall:
    """Other apps' calls occupy all of a server's threads, so many for each app."""
    assert sum(shares) == POOL_THREADS
    server = stall.blamed = stall.new_server(binder_threads=POOL_THREADS)
    at_ms = -600
    for share in shares:
        client = stall.plan.app(f"com.example.greedy{share}")
        slow = server.routine(until("sleep", stall.end_ms))
        for _ in range(share):
            client.thread("client", slow.call(), at_ms=(at_ms := at_ms + 10))
    stall.call(server.routine())
    return stall.ends_in("binder_pool")


def _halted(stall: Stall, cause: str, switches) -> Stall:
    stall.meanwhile(*switches(stall.alone_in_its_process()))
    return stall.ends_in(cause, until("sleep", stall.end_ms))


def _halted_before_the_call(stall: Stall, cause: str, switches) -> Stall:
    server = stall.new_server("app")
    halt, resume = switches(server)
    stall.plan.system.thread("ActivityManager", halt, until("sleep", stall.end_ms), resume)
    stall.call(server.routine())
    stall.chain.append(Link(server.main))
    return stall.ends_in(cause)


def _freezer(process):
    return process.cgroup("cgroup.freeze", 1), process.cgroup("cgroup.freeze", 0)


def _job_control(process):
    return process.signal(SIGSTOP), process.signal(SIGCONT)


def _debugger(process):
    return step("seize", process.number), step("detach", process.number)


def frozen(stall: Stall) -> Stall:
    return _halted(stall, "frozen", _freezer)


def calling_a_frozen_server(stall: Stall) -> Stall:
    return _halted_before_the_call(stall, "frozen", _freezer)


def stopped_by_a_signal(stall: Stall) -> Stall:
    return _halted(stall, "stopped", _job_control)


def calling_a_stopped_server(stall: Stall) -> Stall:
    return _halted_before_the_call(stall, "stopped", _job_control)


def stopped_by_a_debugger_after_a_handled_fault(stall: Stall) -> Stall:
    stall.alone_in_its_process()
    stall.tail.do(step("survive_fault", False))
    return _halted(stall, "stopped", _debugger)


def _in_a_fatal_handler(stall: Stall, number: int) -> Stall:
    if stall.tail.process is stall.plan.system:
        stall.via_binder()
    stall.main_is_halted = stall.tail is stall.main
    return stall.ends_in("crash", until("crash", stall.end_ms, number))


def in_the_handler_of_a_fault(stall: Stall) -> Stall:
    return _in_a_fatal_handler(stall, SIGSEGV)


def in_the_handler_of_an_abort(stall: Stall) -> Stall:
    return _in_a_fatal_handler(stall, SIGABRT)


def dumped_for_another_threads_crash(stall: Stall) -> Stall:
    process = stall.alone_in_its_process()
    crash = until("crash", stall.end_ms + 10, SIGSEGV)
    process.thread("RenderThread", crash, at_ms=stall.ready_ms - 20)
    seize, detach = _debugger(process)
    dump = seize, until("sleep", stall.end_ms), detach
    stall.plan.daemon("crash_dump64").thread("dumper", *dump, at_ms=stall.ready_ms)
    return stall.ends_in("crash", until("sleep", stall.end_ms + 100))


def idle_in_its_looper(stall: Stall) -> Stall:
    """Only a main thread has a looper, so this ends no longer chain."""
    assert stall.tail is stall.main
    stall.finished_by_another_thread()
    return stall.ends_in("idle")


BY_CAUSE = {
    "busy": [spinning, spinning_after_jumping_out_of_a_fault],
    "starved": [under_a_realtime_hog, under_a_high_priority_hog],
    "io": [many_slow_reads, one_stuck_read, faulting_in_a_mapped_file],
    "memory": [swapping_in, over_its_memory_limit],
    "sleep": [sleeping, blocked_in_read, blocked_in_poll, sleeping_after_a_handled_fault],
    "lock": [on_a_condition_variable],
    "deadlock": [deadlocked],
    "binder_pool": [behind_a_full_pool],
    "frozen": [frozen, calling_a_frozen_server],
    "crash": [
        in_the_handler_of_a_fault,
        in_the_handler_of_an_abort,
        dumped_for_another_threads_crash,
    ],
    "stopped": [
        stopped_by_a_signal,
        calling_a_stopped_server,
        stopped_by_a_debugger_after_a_handled_fault,
    ],
    "idle": [idle_in_its_looper],
}
