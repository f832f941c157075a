# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Java apps on Android's own ART: the owners of monitors, and --java-stacks."""

import itertools
import re

from android import Session, java, sleep
from rig.truth import BREACHES, MS, assert_alarms, done_of, lines_of

SERVER, LIMIT_NS = "com.example.server", 2000 * MS
session, numbers = Session(java=True), itertools.count()
session.start(SERVER)


def stall(s, action, app=None, ms=3000):
    """A fresh app does the action for a key. Dumps are rate-limited, so cases keep apart."""
    app = s.open_app(app or f"com.example.app{next(numbers)}").app
    s.react(app, "stall", action)
    s.key()
    s.wait(ms)
    s.kill(app)
    s.wait(60_000)


def first_warning(run):
    return lines_of(run, run.wait("stall"))[0]


def java_frames(line):
    return ["\n".join(link.get("stacks", {}).get("java", {}).get("frames", [])) for link in line["chain"]]


@session.case
def a_monitor_leads_to_its_owner(s):
    stall(s, java("stalls.Locks.ownerPolls"))

    def judge(run):
        assert_alarms(run, {"stall": BREACHES}, LIMIT_NS)
        line = first_warning(run)
        assert (line["cause"], line["culprit"]["thread"]) == ("sleep", "Owner"), line
        assert [link["tid"] for link in line["chain"]] == [line["pid"], line["culprit"]["tid"]]

    return judge


@session.case
def a_chain_goes_through_monitors_and_libbinder(s):
    stall(s, java("stalls.Locks.ownerCalls"))

    def judge(run):
        line = first_warning(run)
        main, owner, server, its_owner = line["chain"]
        assert (main["tid"], owner["thread"], owner["pid"]) == (line["pid"], "Owner", line["pid"])
        assert server["tid"] == run.wait("stalls.Locks.ownerSleeps")["peer_tid"], line
        assert (its_owner["thread"], its_owner["process"]) == ("Owner", SERVER), line
        assert line["culprit"]["tid"] == its_owner["tid"], line

    return judge


@session.case
def a_deadlock_of_two_monitors_is_named(s):
    stall(s, java("stalls.Locks.deadlock"))

    def judge(run):
        line = run.find("warn")[0]
        assert line["cause"] == "deadlock" and line["chain"][1]["thread"] == "Owner", line

    return judge


@session.case
def arts_dump_follows_the_first_warning(s):
    stall(s, java("stalls.Locks.ownerSleeps"))

    def judge(run):
        assert java_frames(first_warning(run)) == ["", ""]
        main, owner = java_frames(done_of(run, run.wait("stall")))[:2]
        assert main.startswith("at com.example.stalls.Locks.enter(Locks.java:"), main
        assert "- waiting to lock <0x" in main and "Locks.ownerSleeps(" in main, main
        assert "at java.lang.Thread.sleep(" in owner and "- locked <0x" in owner, owner

    return judge


@session.case
def a_dump_says_how_often_a_frame_repeats(s):
    stall(s, java("stalls.Locks.sleepDeepDown"))

    def judge(run):
        assert re.search(r"\.\.\. repeated \d+ times", java_frames(done_of(run, run.wait("stall")))[0])

    return judge


@session.case
def dumps_are_rate_limited(s):
    app = s.open_app("com.example.twice").app
    for label in "first", "again":
        s.react(app, label, sleep(2400))
        s.key()
        s.wait(3000)
    s.wait(60_000)

    def judge(run):
        done = done_of(run, run.wait("again"))
        assert java_frames(done) == ["[no dump: the rate limit is reached]"], done
        assert run.text("debuggerd.calls").splitlines().count(f"-j {done['pid']}") == 1

    return judge


@session.case
def sampling_does_not_pause_the_app(s):
    """The first stall warms the app up and takes its one dump, so the second is only sampled."""
    app = s.open_app("com.example.watchful").app
    for label in "dumped", "sampled":
        s.react(app, label, java("stalls.Places.watchTheClock"))
        s.key()
        s.wait(3000)

    def judge(run):
        _, (sleeps, asleep_ns) = ([int(n) for n in row] for row in re.findall(r"slept (\d+) times, for (-?\d+) ns", run.text("zygote.log")))
        assert sleeps == 0, sleeps
        # A thread's run time is up to a tick old. In the built kernels it leaves out interrupts.
        assert run.kernel in ("gki", "rust") or abs(asleep_ns) < 10 * MS, asleep_ns
        place = lines_of(run, run.wait("sampled"))[0]["chain"][0]["stacks"]["place"]
        assert place["method"] == "com.example.stalls.Places.hash", place

    return judge


session.scenario("java", "--json --limit input=2s --java-stacks", host_timeout_s=900)
