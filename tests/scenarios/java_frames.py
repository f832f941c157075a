# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Sampled Java frames against ART's own dump of the same stall."""

import itertools
import re

from android import Session, java
from android.session import FAST_GUEST
from rig.truth import done_of

from .java import SERVER, first_warning

session, numbers = Session(java=True), itertools.count()
session.start(SERVER)


def sampled(link):
    return link["stacks"]["native"]["stacks"][0]["frames"]


def assert_as_dumped(run):
    """The stacks of the first warning were taken before ART was asked for its own."""
    warning, done = first_warning(run), done_of(run, run.wait("stall"))
    assert [link["tid"] for link in warning["chain"]] == [link["tid"] for link in done["chain"]]
    for early, late in zip(warning["chain"], done["chain"]):
        dumped = [frame for frame in late["stacks"]["java"]["frames"] if frame.startswith("at ")]
        frames = sampled(early)
        assert [frame for frame in frames if frame.startswith("at ")] == dumped != [], (frames, dumped)
        assert not any(re.search(r"^\[|interpreter::|Mterp|libart.so.0\+", frame) for frame in frames), frames
    return warning["chain"][-1]


def place_of(link):
    place = link["stacks"]["place"]
    return place["method"], place["call"]


def compare(method, own, call):
    def play(s):
        app = s.open_app(f"com.example.app{next(numbers)}").app
        s.react(app, "stall", java(f"stalls.{method}"))
        s.key()
        s.wait(13_000)  # keeps within six dumps a minute

        def judge(run):
            assert place_of(assert_as_dumped(run)) == (f"com.example.stalls.{own}", call)

        return judge

    play.__name__ = f"frames_equal_arts_dump_in_{method.split('.')[1]}"
    session.case(play)


LATCH = "java.util.concurrent.CountDownLatch.await"
compare("Locks.ownerCalls", "Locks.sleep", "java.lang.Thread.sleep")
compare("Locks.ownerPolls", "Locks$2.work", "android.system.Os.poll")
compare("Places.descend", "Places.awaitLatch", LATCH)
compare("Places.descendInSwitchInterpreter", "Places.awaitLatch", LATCH)
compare("Places.initialiseClass", "Places$SlowClass.<clinit>", "java.lang.Thread.sleep")

session.scenario("java_frames", "--json --limit input=2s --java-stacks", guest=FAST_GUEST, host_timeout_s=900)
