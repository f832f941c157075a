# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""A stalled input event, built hop by hop, together with the verdict that it deserves."""

from dataclasses import dataclass, field
from typing import Optional, Union

from .plan import Plan, Process, Routine, Step, lasting, step, until

LABEL = "stall"
END_MS = 5500
# Hops take well under this, so by then the whole chain stands.
HOPS_MS = 100
# anrsnoop finds a closed channel at its next sweep.
LINGER_MS = 400


@dataclass
class Link:
    routine: Routine
    inferred: bool = False  # reached through a lock's owner
    waits_on: Optional[str] = None
    callee: Optional[Routine] = None
    likely: bool = False  # only a guess can reach it
    detail: dict = field(default_factory=dict)


class Stall:
    def __init__(self, end_ms: int = END_MS, first_event: bool = True, binder_threads: int = 16):
        self.plan = Plan()
        self.app = self.plan.app("com.example.stalled.app:remote", binder_threads)
        self.main = self.app.routine()
        self.main.finally_do(step("finish"))
        self.end_ms = end_ms  # when the chain's last thread is let go
        self.ready_ms = HOPS_MS
        self.chain = [Link(self.main)]
        # A call into one of these would go back to the thread that waits there.
        self.callers = [self.app]

        self.cause: Optional[str] = None
        self.blamed: Union[Routine, Process, None] = None  # if not the chain's last thread
        self.last_state: Optional[str] = None  # if the cause does not imply it
        self.waker: Optional[Routine] = None  # whom nothing points to until it ends the wait
        self.waker_cause: Optional[str] = None
        self.cycle_start: Optional[int] = None
        self.main_is_halted = False  # then its steps do not tell where its time went

        if not first_event:
            self.plan.tap(self.app.routine(step("finish")), "earlier", at_ms=-700)
            self.plan.await_finish(self.app)
        self.plan.tap(self.main, LABEL)
        self.plan.await_finish(self.app)
        self.plan.dispatcher.do(lasting("sleep", LINGER_MS))

    @property
    def tail(self) -> Routine:
        return self.chain[-1].routine

    def new_server(self, kind: str = "daemon", binder_threads: int = 16) -> Process:
        name = f"com.example.long.named.server{len(self.plan.processes)}"
        return Process(self.plan, kind, name, binder_threads)

    def begins_with(self, first: Step, duration_ms: int) -> "Stall":
        """The main thread takes a step of this length before the first hop."""
        self.main.do(first)
        self.ready_ms += duration_ms
        return self

    def call(self, handler: Routine) -> None:
        self.chain[-1].waits_on, self.chain[-1].callee = "binder", handler
        self.tail.do(handler.call())

    def via_binder(self, server: Optional[Process] = None) -> "Stall":
        server = server or self.new_server()
        assert server not in self.callers
        handler = server.routine()
        self.call(handler)
        self.chain.append(Link(handler))
        self.callers.append(server)
        return self

    def via_lock(self, kind: str = "monitor", early: bool = True, client: bool = False) -> "Stall":
        """The tail waits for a lock, whose owner becomes the tail.

        An early owner is already at its next hop when the stall begins. With a client, the owner
        is a binder thread in the middle of a bystander's call.
        """
        process = self.tail.process
        lock = process.lock(kind)
        self.callers = [process]
        if client:
            owner, bystander = process.routine(), self.new_server("app")
            bystander.thread("client", owner.call())
            self.callers.append(bystander)
        else:
            owner = process.thread(f"owner-{len(self.chain)}")
        owner.hold(lock).do(until("sleep", -150 if early else 20))
        self.tail.hold(lock)
        self.chain[-1].waits_on = "lock"
        self.chain.append(Link(owner, inferred=True))
        return self

    def alone_in_its_process(self) -> Process:
        """Adds a hop, if need be, so that halting the tail's process halts no earlier link."""
        process = self.tail.process
        if process is self.plan.system or any(
            link.routine.process is process for link in self.chain[:-1]
        ):
            self.via_binder()
        self.main_is_halted = self.tail is self.main
        return self.tail.process

    def meanwhile(self, at_ready: Step, at_end: Step) -> None:
        """system_server takes one step once the chain stands, and another at the end."""
        steps = at_ready, until("sleep", self.end_ms), at_end
        self.plan.system.thread("ActivityManager", *steps, at_ms=self.ready_ms)

    def finished_by_another_thread(self) -> None:
        """The main thread goes back to its looper with the answer still owed."""
        self.main.cleanup.remove(step("finish"))
        self.app.thread("finisher", step("finish"), at_ms=self.end_ms)

    def ends_in(self, cause: str, *steps: Step) -> "Stall":
        self.tail.do(*steps)
        self.cause = cause
        return self
