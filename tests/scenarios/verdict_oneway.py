# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Oneway calls that pile up on a node or use up its buffer, and who sends them."""

from .stalls import endings
from .stalls.judge import stall_case
from .stalls.plan import plan_scenario, until
from .stalls.stall import Stall

oneway = plan_scenario("oneway_pile_up")


def flood(stall, receiver, counts, size=0):
    """The first call blocks the node for the whole stall. Returns each sender's thread."""
    blocker = receiver.routine(until("sleep", stall.end_ms + 200))
    return [
        stall.plan.app(f"com.example.sender{count}").thread(
            "sender", *[blocker.oneway(size)] * count, at_ms=-600 + 150 * index
        )
        for index, count in enumerate(counts)
    ]


def expect_pile(receiver, senders, buffer_full):
    def also(record, line):
        if line["type"] == "done":
            return
        pile = line["oneway"]
        accepted = [record.total(sender, "accepted") for sender in senders]
        refused = sum(len(sender.steps) - 1 for sender in senders) - sum(accepted)
        assert bool(refused) == buffer_full, f"the driver refused {refused} calls"
        assert pile, "no oneway calls are reported"
        assert (pile["pid"], pile["process"]) == (record.pid(receiver), receiver.name), pile
        assert pile["buffer_full"] == buffer_full, pile
        # The first sender's first call is being served, and is no longer queued.
        accepted[0] -= 1
        assert pile["queued"] == sum(accepted), (pile, accepted)
        expected = [
            {"pid": record.pid(sender.process), "process": sender.process.name, "calls": calls}
            for sender, calls in zip(senders, accepted)
        ]
        assert pile["senders"] == sorted(expected, key=lambda each: -each["calls"]), pile

    return also


@stall_case(oneway)
def on_the_waiting_app():
    stall = endings.sleeping(Stall())
    return stall, expect_pile(stall.app, flood(stall, stall.app, (10, 30)), buffer_full=False)


@stall_case(oneway)
def on_a_server_in_the_chain():
    stall = endings.sleeping(Stall().via_binder())
    server = stall.tail.process
    return stall, expect_pile(server, flood(stall, server, (40,)), buffer_full=False)


@stall_case(oneway)
def a_few_large_calls_use_up_the_buffer():
    stall = endings.sleeping(Stall().via_binder())
    server = stall.tail.process
    senders = flood(stall, server, (14,), size=50_000)
    return stall, expect_pile(server, senders, buffer_full=True)


@stall_case(oneway)
def a_short_queue_or_one_elsewhere_is_not_mentioned():
    stall = endings.sleeping(Stall())
    flood(stall, stall.app, (5,))
    flood(stall, stall.new_server(), (40,))

    def also(record, line):
        assert line["oneway"] is None, line["oneway"]

    return stall, also
