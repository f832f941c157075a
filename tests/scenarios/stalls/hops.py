# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Ways from one thread to the next that are neither a binder call nor a lock with an owner."""

from .plan import Process, Routine, Step, lasting, step, until
from .stall import Link, Stall

STORAGE = "/tmp/storage"


def _leads_to(stall: Stall, routine: Routine, waits_on: str, likely: bool, **detail) -> Stall:
    stall.chain[-1].waits_on, stall.chain[-1].detail = waits_on, detail
    stall.chain.append(Link(routine, likely=likely))
    stall.callers = [routine.process]
    return stall


def submit(worker: int, job: Routine) -> Step:
    return step("submit", worker, job.number)


def _job_with_latch(stall: Stall) -> tuple[Routine, Step]:
    process = stall.tail.process
    job, latch = process.routine(), process.lock().number
    job.finally_do(step("notify", latch))
    return job, step("wait", latch)


def to_a_pool_thread(stall: Stall, name: str = "pool-1-thread-9", loop: str = "serve") -> Stall:
    job, wait = _job_with_latch(stall)
    stall.tail.do(submit(job.process.worker(name, loop), job), wait)
    return _leads_to(stall, job, "lock", likely=True, syscall="futex")


def to_render_thread(stall: Stall) -> Stall:
    return to_a_pool_thread(stall, "RenderThread", "loop")


def to_a_new_thread(stall: Stall) -> Stall:
    job, wait = _job_with_latch(stall)
    stall.tail.do(step("thread", job.number, text="Thread-7"), wait)
    return _leads_to(stall, job, "lock", likely=True)


def past_a_dispatcher(stall: Stall) -> Stall:
    """The thread that is woken only passes the job on, as a coroutine's dispatcher can."""
    job, wait = _job_with_latch(stall)
    passing = job.process.routine(submit(job.process.worker("DefaultDispatch"), job))
    stall.tail.do(submit(job.process.worker("scheduler"), passing), wait)
    return _leads_to(stall, job, "lock", likely=True)


def to_a_busy_executor(stall: Stall) -> Stall:
    """The job is queued behind an earlier one, so queueing it wakes nobody."""
    assert stall.tail is stall.main
    process, latch = stall.app, stall.app.lock().number
    worker, earlier = process.worker("queued-work"), process.routine()
    process.main.do(until("sleep", -600), submit(worker, earlier))
    stall.tail.do(submit(worker, process.routine(step("notify", latch))), step("wait", latch))
    return _leads_to(stall, earlier, "lock", likely=True)


def to_a_joined_thread(stall: Stall) -> Stall:
    job = stall.tail.process.routine()
    stall.tail.do(step("join", job.number, text="Thread-8"))
    return _leads_to(stall, job, "lock", likely=False, object="join")


def to_a_stranger(stall: Stall, wait: str = "wait", waits_on: str = "lock") -> Stall:
    """The waiter has never woken it: it holds a pool's only connection, say."""
    process = stall.tail.process
    holder, latch = process.thread("holder"), process.lock().number
    holder.finally_do(step("notify", latch))
    stall.tail.do(step(wait, latch))
    return _leads_to(stall, holder, waits_on, likely=True)


def to_a_spin_locks_holder(stall: Stall) -> Stall:
    return to_a_stranger(stall, "yield_until", "spin")


def to_a_mutex_holder(stall: Stall) -> Stall:
    lock = stall.tail.process.lock("normal")
    holder = stall.tail.process.thread("holder").hold(lock).do(until("sleep", -150))
    stall.tail.do(until("sleep", -100)).hold(lock)
    return _leads_to(stall, holder, "lock", likely=True)


def through_a_socket(stall: Stall, name: str = "", kind: str = "unix_socket") -> Stall:
    server = stall.new_server()
    handler, path = server.routine(), f"/dev/socket/{name or f'daemon{server.number}'}"
    listen = step("listen", handler.number, kind == "dns", text=path)
    server.thread("listener", listen, at_ms=-900)
    stall.tail.do(step("ask", text=path))
    return _leads_to(stall, handler, kind, True, object=kind, name=path, peer_process=server.name)


def through_dns(stall: Stall) -> Stall:
    return through_a_socket(stall, "dnsproxyd", "dns")


def through_a_file_lock(stall: Stall, posix: bool = False) -> Stall:
    other = stall.new_server("app")
    path = f"/tmp/locked{other.number}.db"
    lock, unlock = step("lock_file", posix, text=path), step("unlock_file")
    holder = other.thread("writer", lock, until("sleep", -150))
    holder.finally_do(unlock)
    stall.tail.do(until("sleep", -100), lock, unlock)
    return _leads_to(stall, holder, "file_lock", True, name=path, peer_process=other.name)


def through_a_posix_lock(stall: Stall) -> Stall:
    return through_a_file_lock(stall, posix=True)


def to_a_child(stall: Stall, kind: str = "child") -> Stall:
    """The child has no binder, so no hop can follow."""
    child = stall.tail.process.routine()
    stall.tail.do(step("child", child.number, kind == "pipe"))
    return _leads_to(stall, child, kind, likely=False, object=kind)


def through_a_pipe(stall: Stall) -> Stall:
    return to_a_child(stall, "pipe")


def fuse_daemon(stall: Stall) -> Routine:
    """Returns what it does for each look-up."""
    handler = stall.new_server().routine()
    handler.process.thread("fuse", step("fuse", handler.number), at_ms=-900)
    return handler


def look_up(name: str, at_ms: int = -2000) -> Step:
    return step("look_up", at_ms, text=f"{STORAGE}/{name}")


def through_fuse(stall: Stall, first: Step = look_up("photo.jpg")) -> Stall:
    handler = fuse_daemon(stall)
    stall.tail.do(first)
    return _leads_to(stall, handler, "fuse", True, object="fuse", name=first.text)


def through_a_kernel_mutex(stall: Stall, first: Step = look_up("photo.jpg")) -> Stall:
    """FUSE looks up one name of a folder at a time, and another process was first."""
    stall.tail.do(until("sleep", -100), look_up("quick"))
    holder = stall.new_server("app").thread("scanner")
    return through_fuse(_leads_to(stall, holder, "lock", False, object="kernel_lock"), first)


def through_a_kernel_rwsem(stall: Stall) -> Stall:
    return through_a_kernel_mutex(stall, step("remove", text=f"{STORAGE}/photo.jpg"))


def add_bystanders(process: Process, waiter: Routine, end_ms: int, unrelated: str = "read_tcp"):
    """A parked pool, whose first thread the waiter wakes for a short job just before it waits; a
    thread that is busy for another reason; and one that is blocked on something unrelated."""
    pool = [process.worker(f"pool-2-thread-{number}") for number in (1, 2, 3)]
    waiter.do(submit(pool[0], process.routine(lasting("spin", 2))))
    beats = [lasting("sleep", 88), lasting("spin", 12)] * (end_ms // 100 + 6)
    process.thread("AudioTrack", *beats, at_ms=-500)
    process.thread("unrelated", until(unrelated, end_ms + 300), at_ms=-800)


WITH_A_HANDOVER = [
    to_a_pool_thread, to_render_thread, to_a_new_thread, past_a_dispatcher, to_a_joined_thread,
]
WITHOUT_ONE = [to_a_stranger, to_a_mutex_holder, to_a_spin_locks_holder]
TO_ANOTHER_PROCESS = [
    through_a_socket, through_dns, through_a_file_lock, through_a_posix_lock, to_a_child,
    through_a_pipe, through_fuse, through_a_kernel_mutex, through_a_kernel_rwsem,
]
ALL = [*WITH_A_HANDOVER, to_a_busy_executor, *WITHOUT_ONE, *TO_ANOTHER_PROCESS]
