# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""--perfetto, decoded by protoc."""

import ast
import subprocess
from collections import defaultdict
from dataclasses import dataclass

from rig import host_test

from .errors import assert_error
from .recordings import report
from .recordings.forge import MS, REALTIME_OFFSET_NS, SECOND, Link, Recording, changing_stall, five_bugs, night

NEEDS = ["+report"]
REALTIME, MONOTONIC, BOOTTIME = 1, 3, 6


def decode(host, *recordings):
    """The packets. A message is a dict that holds a list for each field."""
    report(host, *recordings, "--perfetto", "trace")
    text = subprocess.check_output(
        ["protoc", "--decode=Trace", f"-I{host.root}/tests/recordings", "trace.proto"],
        input=(host.scratch / "trace").read_bytes(),
        timeout=60,
    )
    nesting = [defaultdict(list)]
    for line in text.decode().splitlines():
        name, _, value = line.strip().partition(" ")
        assert not name[0].isdigit(), f"a field with an unknown number or type: {line}"
        if name == "}":
            nesting.pop()
        elif value == "{":
            nesting[-1][name].append(defaultdict(list))
            nesting.append(nesting[-1][name][-1])
        elif value.startswith('"'):
            nesting[-1][name[:-1]].append(ast.literal_eval(f"b{value}").decode())
        else:
            nesting[-1][name[:-1]].append(int(value) if value.isdigit() else value)
    return nesting[0]["packet"]


@dataclass
class Slice:
    name: str
    process: str
    tid: int
    start_ns: int
    end_ns: int
    arguments: dict
    flow: list
    flow_end: list


def slices_of(packets):
    """Fails unless each track is described before its use, and has one slice at a time."""
    tracks, processes, last, slices = {}, {}, {}, []
    for packet in packets:
        assert packet["sequence"]
        for track in packet["track"]:
            tracks[track["uuid"][0]] = track
            processes |= {process["pid"][0]: process["name"][0] for process in track["process"]}
        for event in packet["event"]:
            (time_ns,), (uuid,) = packet["time"], event["track"]
            assert packet["clock"] == [MONOTONIC]
            if event["type"] == ["END"]:
                assert last[uuid].end_ns is None and time_ns >= last[uuid].start_ns
                last[uuid].end_ns = time_ns
                continue
            assert uuid not in last or last[uuid].end_ns < time_ns
            (thread,) = tracks[tracks[uuid]["parent"][0]]["thread"]
            owner = processes[thread["pid"][0]], thread["tid"][0]
            times = time_ns, time_ns if event["type"] == ["INSTANT"] else None
            arguments = {a["name"][0]: (a["text"] + a["number"])[0] for a in event["argument"]}
            flows = event["flow"], event["flow_end"]
            last[uuid] = Slice(event["name"][0], *owner, *times, arguments, *flows)
            slices.append(last[uuid])
    assert all(each.end_ns is not None for each in slices)
    return slices


def follow(slices, first):
    """The slices that flows lead to from the first."""
    following = [each for each in slices if first.flow and each.flow_end == first.flow]
    assert len(following) == len(first.flow) and all(s.start_ns > first.start_ns for s in following)
    return [first, *(follow(slices, following[0]) if following else [])]


@host_test
def perfetto_has_waits_as_slices_and_chains_as_flows(host):
    recording, chain = Recording(), five_bugs(0)
    start_ns = recording.stall(chain, 6000)
    open_ns = recording.stall([Link("evil\033\udcff", 7, "io")], 3001, ends=False)
    slices = slices_of(decode(host, recording.save(host, "run.anr")))
    stall, unfinished = [each for each in slices if each.name == "input: key"]
    assert (stall.start_ns, stall.end_ns) == (start_ns, start_ns + 6000 * MS)
    expected = {"id": 1, "cause": "sleep", "outcome": "finished", "binder_ns": 6000 * MS}
    assert {key: stall.arguments[key] for key in expected} == expected
    (calling,) = [each for each in slices if each.name == "calls IStore code 3"]
    assert [(s.process, s.tid) for s in follow(slices, calling)] == [(l.process, l.id) for l in chain]
    alarms = [(s.name, s.start_ns - start_ns) for s in slices[:3]]
    assert alarms == [
        ("warn at 50%", 2500 * MS),
        ("warn at 90%", 4500 * MS),
        ("breach at 100%", 5000 * MS),
    ]
    assert (unfinished.end_ns, unfinished.arguments["outcome"]) == (open_ns + 3000 * MS, "open")
    assert unfinished.process.startswith("evil\\x1b")


@host_test
def perfetto_has_each_threads_states_over_time(host):
    recording = Recording()
    start_ns = changing_stall(recording)
    slices = [s for s in slices_of(decode(host, recording.save(host, "run.anr"))) if "state" in s.arguments]
    times = [[round((at - start_ns) / MS) for at in (s.start_ns, s.end_ns)] for s in slices]
    assert [(s.tid, s.arguments["state"], *at) for s, at in zip(slices, times)] == [
        (100, "running", 500, 1500),
        (100, "binder", 1500, 6000),
        (201, "lock", 1500, 6000),
        (202, "io", 1500, 5000),
        (202, "running", 5000, 6000),
    ]
    assert follow(slices, slices[1]) == slices[1:4] and slices[2].arguments["likely_waits_on_tid"] == 202
    assert slices[3].name == "io, file (read, /data/data/com.example.notes/notes.db)"


@host_test
def perfetto_keeps_overlapping_waits_apart(host):
    recording = Recording()
    client, server = Link("client", 10, "binder"), Link("server", 20, "running", 21)
    starts = [recording.now_ns + index * 100 * MS for index in range(12)]
    for start_ns in starts:
        recording.call(client, server, start_ns, 250)
    slices = slices_of(decode(host, recording.finish().save(host, "run.anr")))
    calls = [each for each in slices if each.name == "binder: IStore code 3"]
    assert [(s.start_ns, s.end_ns) for s in calls] == [(at, at + 250 * MS) for at in starts]
    served = [follow(slices, call)[1] for call in calls]
    assert [(s.tid, s.start_ns) for s in served] == [(21, at + MS) for at in starts]


@host_test
def perfetto_has_a_clock_snapshot_for_each_suspend(host):
    recording = night(2)
    resumed_ns = recording.now_ns
    recording.suspend(60 * SECOND)
    recording.stall(five_bugs(2), 3000)
    packets = decode(host, recording.finish().save(host, "run.anr"))
    snapshots = [
        {reading["clock"][0]: reading["time"][0] for reading in clocks["reading"]}
        for packet in packets
        for clocks in packet["clocks"]
    ]
    assert packets[0]["clocks"] and snapshots == [
        {MONOTONIC: at_ns, BOOTTIME: since + 7 * SECOND, REALTIME: since + REALTIME_OFFSET_NS}
        for at_ns, since in [(100 * SECOND, 100 * SECOND), (resumed_ns, resumed_ns + 60 * SECOND)]
    ]


@host_test
def perfetto_refuses_to_mix_boots(host):
    names = [night(1, run_id=n, boot=f"boot-{n}").finish().save(host, f"{n}.anr") for n in (1, 2)]
    assert_error(report(host, *names, "--perfetto", "trace", status=1), 1, "different boots")
