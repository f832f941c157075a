# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Random stalls. docs/accuracy.md describes what varies."""

from dataclasses import dataclass
from random import Random

from . import endings, hops
from .plan import Process, lasting, step, until
from .stall import Stall

MAX_HOPS = 7
LOCK_KINDS = "monitor", "monitor", "monitor", "recursive", "error_checking", "inheriting"
# Every stall outlasts the input limit.
SHORTEST_MS = 5200


@dataclass(frozen=True)
class Sample:
    name: str
    mechanism: str
    stall: Stall


def add_opening(random: Random, stall: Stall) -> None:
    """The main thread spends a small part of the wait on something else first."""
    duration_ms = random.randrange(100, 700)
    activity = lasting(random.choice(["spin", "sleep", "read_disk"]), duration_ms)
    if random.random() < 0.5:
        activity = stall.new_server().routine(activity).call()
    stall.begins_with(activity, duration_ms + 50)


def pick_server(random: Random, stall: Stall) -> Process:
    """A new process, system_server, or one that the chain has passed through."""
    known = [stall.plan.system, *(link.routine.process for link in stall.chain)]
    known = [process for process in known if process not in stall.callers]
    if known and random.random() < 0.4:
        return random.choice(known)
    return stall.new_server(random.choice(["app", "daemon"]))


def add_hop(random: Random, stall: Stall) -> None:
    if random.random() < 0.5:
        stall.via_binder(pick_server(random, stall))
    else:
        early, client = random.random() < 0.5, random.random() < 0.25
        stall.via_lock(random.choice(LOCK_KINDS), early, client)


def add_bystander(random: Random, stall: Stall) -> None:
    """A thread that looks guilty and is not, in a process of the chain or in another."""
    if random.random() < 0.5:
        process = random.choice(stall.chain).routine.process
    else:
        process = stall.new_server("app")
    thread = process.thread("bystander", at_ms=0)
    habit = random.choice(["cpu", "disk", "futex", "call"])
    if habit == "cpu":
        thread.do(*[lasting("sleep", 220), lasting("spin", 30)] * 22)
    elif habit == "disk":
        thread.do(until("read_disk", stall.end_ms))
    elif habit == "futex":
        thread.do(step("wait", process.lock().number))
    else:
        thread.do(stall.new_server().routine(until("sleep", stall.end_ms)).call())


def random_stall(random: Random, cause: str) -> tuple[str, Stall]:
    moves_on = cause not in ("deadlock", "idle", "crash") and random.random() < 0.3
    end_ms = random.randrange(4000, 4900) if moves_on else random.randrange(SHORTEST_MS, 6000)
    stall = Stall(end_ms, first_event=random.random() < 0.5)
    if random.random() < 0.4:
        add_opening(random, stall)
    for _ in range(0 if cause == "idle" else random.randint(0, MAX_HOPS)):
        add_hop(random, stall)
    ending = random.choice(endings.BY_CAUSE[cause])
    if ending is endings.deadlocked:
        ending(stall, random.randrange(len(stall.chain)))
    else:
        ending(stall)
    if moves_on:
        stall.main.do(until(random.choice(["spin", "sleep", "read_disk"]), SHORTEST_MS))
    for _ in range(random.randint(0, 2)):
        add_bystander(random, stall)
    return ending.__name__, stall


def generate(seed: int, count: int) -> list[Sample]:
    """The causes take turns, so each gets an equal share."""
    causes = list(endings.BY_CAUSE)
    return [
        Sample(f"stall{i}", *random_stall(Random(f"{seed}/{i}"), causes[i % len(causes)]))
        for i in range(count)
    ]


def add_noise(random: Random, stall: Stall) -> None:
    """In the tail's process, before its next hop. At times one bystander is hard to tell apart."""
    process = stall.tail.process
    unrelated = random.choice(["read_tcp", "read_own_pipe", "poll", "sleep"])
    hops.add_bystanders(process, stall.tail, stall.end_ms, unrelated)
    if random.random() < 0.25:
        work = until(random.choice(["read_disk", "spin"]), stall.end_ms)
        process.thread("rival", work, at_ms=random.randrange(-1000, 1000))


def random_wait(random: Random, hop) -> Stall:
    stall = Stall(random.randrange(SHORTEST_MS, 5600), first_event=random.random() < 0.5)
    if hop is not hops.to_a_busy_executor and random.random() < 0.3:
        add_hop(random, stall)
    add_noise(random, stall)
    hop(stall)
    if hop not in (hops.to_a_child, hops.through_a_pipe) and random.random() < 0.4:
        if hop is hops.to_a_busy_executor or random.random() < 0.6:
            stall.via_binder()
        else:
            random.choice(hops.WITH_A_HANDOVER)(stall)
    slow_reads, network = endings.many_slow_reads, endings.reading_from_the_network
    ending = random.choice([slow_reads, slow_reads, network, endings.sleeping, endings.spinning])
    return ending(stall)


def generate_waits(seed: int, count: int) -> list[Sample]:
    """Stalls with a hop that is no binder call and no lock with an owner. The hops take turns."""
    kinds = hops.ALL
    return [
        Sample(f"wait{i}", hop.__name__, random_wait(Random(f"{seed}/wait{i}"), hop))
        for i, hop in ((i, kinds[i % len(kinds)]) for i in range(count))
    ]
