# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Probes that the kernel skips, races among four CPUs, and the order of shared stores."""

import re
import struct
import subprocess
from bisect import bisect_left
from collections import defaultdict

from rig import Guest, Scenario
from rig.result import count
from rig.truth import BREACHES, MS, alarms, assert_alarms, assert_same_wait, done_of, identity

ARGS = "--json --min 0"
PREEMPT = "preempt=full"


def lost_waits(run):
    return {line["what"] for line in run.find("lost")} - {"stack_samples"}


def assert_timed_or_counted(run):
    """Each line is one wait's, with its start. A wait may lack one only beside a counted loss."""
    lines = defaultdict(list)
    for line in run.find("done"):
        lines[identity(line)].append(line)
    skips_ns = [line["ts_ns"] for line in run.find("lost", what="skipped_probe")]
    assert lost_waits(run) <= {"skipped_probe", "wait_end", "call_end"}
    for wait in run.waits():
        # The tracepoint fires after the write, and can come after a quick answer too.
        last_ns = max(wait[key] or 0 for key in ("written_ns", "taken_ns"))
        own = [each for each in lines[identity(wait)] if wait["start_ns"] <= each["start_ns"] <= last_ns]
        assert len(own) <= 1, own
        if own:
            lines[identity(wait)].remove(own[0])
        if own and own[0]["outcome"]:
            # The server's probe can be skipped alone.
            known = {key: own[0].get(key) or wait[key] for key in ("pid", "peer_tid")}
            assert_same_wait(own[0] | known, wait, timed=False)
            count("waits timed beside other BPF users")
        else:
            later = skips_ns[bisect_left(skips_ns, wait["start_ns"]) :]
            assert later and later[0] < wait["end_ns"] + 5000 * MS, f"no line or loss: {dict(wait)}"
            count("waits lost to skipped probes")
    assert not (rest := [line for each in lines.values() for line in each]), rest[:3]


def add_skipped_probes(name, args="", **options):
    skipped = Scenario(name, workload="beside_a_bpf_user", args=f"{ARGS} {args}", pinned=True, **options)

    @skipped.check
    def no_alarm_is_false_and_the_next_stall_is_flagged(run):
        assert_alarms(run, {"stall": BREACHES})

    @skipped.check
    def each_wait_is_timed_or_its_loss_is_counted(run):
        assert run.find("lost", what="wait_end"), "no FINISHED was missed, so this shows nothing"
        assert_timed_or_counted(run)


preemptible = {"arches": ["x86_64"], "guest": Guest(kernel_args=PREEMPT)}
add_skipped_probes("skipped_kprobes", **preemptible)
add_skipped_probes("skipped_tracepoints", "--binder tracefs", **preemptible)
add_skipped_probes("skipped_on_gki", arches=["arm64"], kernels=["gki"], slow=True)

held = Scenario("held_for_good", workload="input_held_for_good", args=ARGS, arches=["x86_64"])


@held.check
def an_overtaken_event_hides_no_later_stall_and_expires(run):
    assert_alarms(run, {"held": BREACHES, "next stall": BREACHES})
    assert run.one("breach", seq=run.wait("next stall")["seq"])["limit_guessed"]
    assert done_of(run, run.wait("held"))["outcome"] is None
    assert [(line["what"], line["count"]) for line in run.find("lost")] == [("wait_end", 1)]


def add_race(name, seconds, arch, kernel, exact=False):
    race = Scenario(
        name,
        arches=[arch],
        kernels=[kernel],
        pinned=True,
        slow=seconds > 60,
        guest=Guest(None, cpus=4, kernel_args=PREEMPT),
        timeout_s=seconds + 600,
        host_timeout_s=seconds + 600,
        script=f"""
        snoop_start {ARGS}
        workload bpf_user & users=$!
        workload bpf_user & users="$users $!"
        end=$(($(date +%s) + {seconds})) round=0
        while [ $round = 0 ] || [ $(date +%s) -lt $end ]; do play_as $((round += 1)) race; done
        kill $users
        play late_stall
        snoop_stop
        """,
    )

    @race.check
    def each_wait_has_one_line_with_its_start(run):
        assert not (exact and lost_waits(run)), run.find("lost")
        assert_timed_or_counted(run)

    # In real time the host can hold any CPU up, so the records say which alarms were due.
    @race.check
    def no_alarm_is_false_and_the_last_stall_is_flagged(run):
        for line in alarms(run):
            moment_ns = line["start_ns"] + line["limit_ns"] * line.get("percent", 100) // 100
            assert any(
                identity(wait) == identity(line)
                and wait["start_ns"] <= line["start_ns"]
                and moment_ns <= max(wait["end_ns"], wait["answered_ns"])
                for wait in run.waits()
            ), line
        assert run.one("breach", pid=run.wait("real stall")["pid"])


add_race("races", 5, "arm64", "6.12", exact=True)
add_race("preempted_races", 5, "x86_64", "6.1")
add_race("long_races_on_gki", 600, "arm64", "gki")
add_race("long_races_on_newest", 600, "arm64", "newest")

# Instructions, as masks and values. Both atomic ones are full barriers.
SWPAL, CASAL, STORE = (0xBFE0FC00, 0xB8E08000), (0xBFE0FC00, 0x88E0FC00), (0xBEC00000, 0xB8000000)


def jited_lines(run, program):
    """The program's source lines in the order of their code, each with its instructions."""
    def unpack(part, layout):
        return list(struct.iter_unpack(layout, run.file(f"{program[:15]}.{part}")))

    btf = run.file("all.btf")
    header_bytes, _, _, strings_at = struct.unpack_from("4I", btf, 4)
    words, by_address = iter(unpack("code", "I")), {}
    for (start,), (length,) in zip(unpack("functions", "Q"), unpack("lengths", "I")):
        by_address |= {start + at: next(words)[0] for at in range(0, length, 4)}
    starts = [address for (address,) in unpack("addresses", "Q")]
    for (_, _, text_at, _), start, end in zip(unpack("lines", "4I"), starts, starts[1:]):
        text = btf[header_bytes + strings_at + text_at :].split(b"\0", 1)[0].decode()
        code = range(start, min(end, start + 400), 4)
        yield text, [by_address[at] for at in code if at in by_address]


def assert_in_order(run, program, *steps):
    """Each step is a piece of a source line, and an instruction that the line must become."""
    lines = jited_lines(run, program)
    for piece, (mask, value) in steps:
        assert any(
            piece in text and any(word & mask == value for word in code) for text, code in lines
        ), f"{program}: {piece}"


def order_on(kernel):
    script = "snoop_start\nworkload save_jited\nsnoop_stop"
    name = f"order_on_{kernel}"
    return Scenario(name, script=script, arches=["arm64"], kernels=[kernel], pinned=True)


# These hold the kernel's own machine code against docs/concurrency.md.
@order_on("6.12").check
def the_tracepoint_hands_entries_over_with_barriers(run):
    publish = ("event->start_ns = now_ns", STORE), ("set(&entry->seq", SWPAL)
    assert_in_order(run, "on_socket_sent", *publish)
    assert_in_order(run, "on_socket_sent", ("set(&channel->early_seq, send", SWPAL))
    free = ("swap(&entry->seq", CASAL), ("set(&entry->start_ns, 0", SWPAL)
    assert_in_order(run, "on_socket_sent", *free)


@order_on("6.1").check
def what_is_freed_loses_its_start_and_sweeps_read_in_order(run):
    assert_in_order(run, "on_seqpacket_send", ("ONCE(entry->start_ns, 0", STORE), ("ONCE(entry->seq, 0", STORE))
    assert_in_order(run, "on_binder_received", ("ONCE(innermost->start_ns, 0", STORE))
    code = subprocess.check_output(
        ["aarch64-linux-gnu-objdump", "-d", run.build / "arm64/user/source/channels.o"], text=True
    )
    assert re.search(r"ldar\s+w.*?ldar\s+x.*?dmb\s+ish\n.*?ldar\s+w.*?ldar\s+x", code, re.DOTALL)
