# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""`anrsnoop hist` against the workload's own record of every wait."""

import math
import re
import subprocess
from collections import Counter, defaultdict

from rig import Guest, Scenario, host_test, scenario
from rig.result import measure

WIDTH = 0.125


def series_of(each):
    """Works for a hist line, a done line and a record."""
    if each["kind"] == "input":
        return "input", each["pid"], each["event"]
    return "binder", each["pid"], each["interface"], each["code"]


def recorded(run):
    latencies = defaultdict(list)
    for wait in run.waits():
        latencies[series_of(wait)].append(wait["end_ns"] - wait["start_ns"])
    return latencies


def counted(run, key=series_of):
    counts = Counter()
    for line in run.find("hist"):
        assert line["count"] == sum(count for _, count in line["buckets"]), line
        counts[key(line)] += line["count"]
    return +counts


def assert_counts_are_exact(run):
    assert run.status == 0 and run.waits() and not run.find("lost")
    assert counted(run) == Counter(map(series_of, run.waits()))
    assert counted(run, lambda line: line["kind"]) == +Counter(run.one("summary")["waits"])


def percentile(latencies, percent):
    return sorted(latencies)[math.ceil(len(latencies) * percent / 100) - 1]


known = Scenario(
    "known_latencies",
    script="""
    snoop_start_as once hist --json --min 0
    snoop_start_as often hist --json 700ms
    snoop_start_as grouped hist --json --by app,interface --kind binder --sort count --top 2
    snoop_start_as text hist -n com.example.mail -n com.example.caller --by app,event,method
    play known_latencies
    snoop_stop_all
    """,
)


@known.check
def counts_are_exact(run):
    assert_counts_are_exact(run.command("once"))


@known.check
def no_count_is_lost_or_doubled_between_intervals(run):
    often, once = run.command("often"), run.command("once")
    assert_counts_are_exact(often)
    lengths = {line["end_ns"]: line["interval_ns"] for line in often.find("hist")}
    assert len(lengths) > 300
    # The first can begin while the other copies load their probes, which holds up the one CPU.
    assert all(abs(length - 700e6) < 50e6 for length in list(lengths.values())[1:-1]), lengths
    sums = [sum(line["sum_ns"] for line in each.find("hist")) for each in (often, once)]
    assert math.isclose(*sums, rel_tol=1e-3)


@known.check
def percentiles_are_within_a_buckets_width(run):
    slow = {key: each for key, each in recorded(run).items() if min(each) > 4e6}
    assert len(slow) >= 11 and max(map(max, slow.values())) > 200e9
    for line in run.command("once").find("hist"):
        if not (latencies := slow.pop(series_of(line), None)):
            continue
        figures = {f"p{percent}_ns": percentile(latencies, percent) for percent in (50, 90, 99)}
        for name, truth in (figures | {"max_ns": max(latencies), "sum_ns": sum(latencies)}).items():
            measure("error of a histogram's figure (%)", abs(line[name] / truth - 1) * 100)
            assert abs(line[name] - truth) <= truth * WIDTH, (name, truth, line)
    assert not slow


@known.check
def every_wait_is_in_its_own_bucket(run):
    """The done lines hold the very latencies that the kernel counted."""
    once, latencies = run.command("once"), defaultdict(list)
    for line in once.find("done"):
        latencies[series_of(line)].append(line["latency_ns"])
    for line in once.find("hist"):
        waits = sorted(latencies[series_of(line)])
        assert (line["sum_ns"], line["max_ns"]) == (sum(waits), max(waits)), line
        uppers = [upper for upper, count in line["buckets"] for _ in range(count)]
        assert all(wait <= upper < wait * (1 + WIDTH) for wait, upper in zip(waits, uppers)), line


@known.check
def an_open_wait_is_shown_with_its_age(run):
    wait = run.wait("minutes")
    lines = run.command("often").find("hist", pid=wait["pid"], code=wait["code"], open=1)
    assert len(lines) >= 295
    for line in lines:
        assert abs(line["end_ns"] - line["oldest_open_ns"] - wait["start_ns"]) < 20e6, line
        assert (line["count"], line["p99_ns"], line["buckets"]) == (0, None, []), line
    assert not run.command("once").find("hist", open=1)


@known.check
def flags_choose_the_grouping_the_order_and_the_top(run):
    fields = "kind", "pid", "process", "interface", "code", "count"
    assert [tuple(line[key] for key in fields) for line in run.command("grouped").find("hist")] == [
        ("binder", None, "com.example.caller", "com.example.IStore", None, 600),
        ("binder", None, "com.example.caller", "com.example.IClock", None, 60),
    ]
    p99s = [line["p99_ns"] for line in run.command("once").find("hist")]
    assert p99s == sorted(p99s, reverse=True)


@known.check
def text_has_figures_beside_bars(run):
    text = run.command("text").stdout
    assert max(map(len, text.splitlines())) <= 80 and "com.example.game" not in text
    titles = {"input: com.example.mail, motion": 200, "binder: com.example.caller, IStore code 1": 400}
    for title, count in titles.items():
        figures, *bars = text.split(f"{title}\n")[1].split("\n\n")[0].splitlines()
        assert re.fullmatch(rf"  count {count}  mean .*p50 .*p90 .*p99 .*max \S+ms", figures)
        rows = [re.fullmatch(r" +\S+ \.\. \S+ +(\d+) \|(#*) *\|", bar).groups() for bar in bars]
        assert len(rows) >= 6 and sum(int(number) for number, _ in rows) == count
        assert all(bool(bar) == bool(int(number)) for number, bar in rows)


many = Scenario(
    "many_series",
    arches=("x86_64",),
    script="""
    snoop_start_as once hist --json
    snoop_start_as chosen hist --json -n crowded.out
    snoop_start hist --json 1
    play many_series $snoop
    snoop_stop
    snoop_stop_all
    """,
)


def calls_of(run, name, **fields):
    return sum(line["count"] for line in run.find("hist", process=name, **fields))


@many.check
def series_without_room_fold_into_other(run):
    assert counted(run, lambda line: line["pid"]) == Counter(wait["pid"] for wait in run.waits())
    assert 400 < calls_of(run, "greedy", other=True) < 600


@many.check
def dead_and_idle_processes_give_their_room_back(run):
    for name in "mortal.a", "mortal.b", "mortal.c", "later":
        assert calls_of(run, name) and not calls_of(run, name, other=True), name


@many.check
def a_filter_applies_to_other_too(run):
    chosen, pid = run.command("chosen"), run.notes["crowded.out"]
    assert counted(chosen, lambda line: (line["pid"], line["other"])) == {
        (pid, True): len(run.waits(pid=pid))
    }


@many.check
def a_process_that_came_and_went_unseen_keeps_its_name(run):
    assert calls_of(run, "unseen") == len(run.waits(pid=run.notes["unseen"]))


@many.check
def a_whole_run_has_a_bounded_number_of_series(run):
    lines = run.command("once").find("hist")
    assert len(lines) == 4097 and lines[-1]["other"] and lines[-1]["pid"] is None
    assert sum(line["count"] for line in lines) == len(run.waits())


@scenario(
    arches=("x86_64",),
    script="""
    capture counted anrsnoop hist 0.2 3
    snoop_start hist
    play events_and_a_stall 0 20000 &
    sleep 4
    snoop_stop INT
    """,
)
def hist_ends_by_count_or_signal(run):
    assert run.command("counted").status == run.status == 0
    assert run.command("counted").stdout.count(": no waits\n") == 3
    assert re.search(r"mail \(\d+\), key\n  count 0\n  STILL OPEN: 1, the oldest for 3", run.stdout)
    assert "\033" not in run.stdout and "odd" in run.stdout


# This guest runs in real time, so only the waits that are far longer than its hiccups are timed.
@scenario(
    workload="hammer 1500",
    args="hist --json --limit input=5m 20ms",
    guest=Guest(None, cpus=2),
)
def two_cpus_lose_no_count_between_intervals(run):
    assert_counts_are_exact(run)
    assert len({line["end_ns"] for line in run.find("hist")}) > 10
    keys = run.find("hist", kind="input", event="key")
    uppers = sorted(upper for line in keys for upper, count in line["buckets"] for _ in range(count))
    waits = run.waits(event="key")
    shortest = sorted(wait["end_ns"] - wait["written_ns"] for wait in waits)
    longest = sorted(wait["answered_ns"] - wait["start_ns"] for wait in waits)
    for least, upper, most in zip(shortest, uppers, longest, strict=True):
        assert least <= upper < most * (1 + WIDTH)


@host_test
def wrong_histogram_usage_names_the_fix(host):
    for words, advice in {
        "hist soon": "such as 5 or 500ms",
        "hist 0": "at least 10ms",
        "hist 1 0": "number of intervals",
        "hist --by colour": "such as app,method",
        "hist --kind touch": "input, binder",
        "hist --sort p98": "p99, p90",
        "hist --top 0": "such as 10",
        "watch --top 3": "does not go with",
        "--metrics 70000": "such as 9464",
        "--metrics phone:9464": "numeric address",
    }.items():
        result = subprocess.run([host.anrsnoop, *words.split()], capture_output=True, text=True)
        assert result.returncode == 2 and advice in " ".join(result.stderr.split()), result
