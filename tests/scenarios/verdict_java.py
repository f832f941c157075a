# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Java's waits on Android's own ART, among bystanders. Waits.java has the stalls."""

from android import Session, java
from rig.truth import MS, lines_of

session = Session(java=True)
APP = session.open_app("com.example.waits").app
session.post(APP, java("stalls.Waits.startBystanders"))
session.wait(4000)


def case(method, judge, ms=3000):
    def play(s):
        s.react(APP, "stall", java(f"stalls.Waits.{method}"))
        s.key()
        s.wait(ms)
        return lambda run: judge(lines_of(run, run.wait("stall")))

    play.__name__ = method
    session.case(play)


def leads_to_the_awaited_thread(waits_in, certainty):
    def judge(lines):
        assert [line["type"] for line in lines] == ["warn", "warn", "breach", "done"], lines
        for line in lines:
            main, awaited = line["chain"]
            assert (line["cause"], line["culprit"]["thread"]) == ("sleep", "Awaited"), line
            assert (main["detail"]["object"], awaited["detail"]["object"]) == (waits_in, "timer")
            assert line["type"] == "done" or awaited["certainty"] == certainty, awaited
        checked = certainty == "likely" and waits_in != "spin"
        assert lines[-1]["guess"] == "right" or not checked, lines[-1]

    return judge


def is_a_sleep(lines):
    assert len(lines) == 4
    for line in lines:
        assert (line["cause"], line["culprit"]["tid"]) == ("sleep", line["pid"]), line
        assert line["suspects"] == []
        assert line["breakdown"]["sleep_ns"] > 5 * line["breakdown"]["lock_ns"], line["breakdown"]


def is_a_loop_of_sleeps(lines):
    is_a_sleep(lines)
    repeats = lines[2]["chain"][0]["repeats"]
    assert 60 < repeats["count"] <= 100 and 19 * MS < repeats["longest_ns"] < 30 * MS, repeats


def is_a_likely_deadlock(lines):
    line = lines[0]
    assert (line["cause"], line["certainty"], line["cycle_start"]) == ("deadlock", "likely", 0)
    assert line["culprit"]["thread"] == "Awaited", line


def waits_for_the_collector(lines):
    line = lines[0]
    assert line["chain"][0]["detail"]["object"] == "collector", line
    assert (line["cause"], line["culprit"]["thread"]) == ("busy", "HeapTaskDaemon"), line


case("sleep", is_a_sleep)
case("poll", is_a_loop_of_sleeps, ms=4000)
case("future", leads_to_the_awaited_thread("park", "inferred"))
case("reentrantLock", leads_to_the_awaited_thread("park", "inferred"))
case("join", leads_to_the_awaited_thread("join", "inferred"))
case("classInit", leads_to_the_awaited_thread("class_init", "inferred"))
case("latch", leads_to_the_awaited_thread("park", "likely"))
case("condition", leads_to_the_awaited_thread("park", "likely"))
case("objectWait", leads_to_the_awaited_thread("wait", "likely"))
case("spin", leads_to_the_awaited_thread("spin", "likely"))
case("deadlock", is_a_likely_deadlock)
session.post(APP, java("stalls.Waits.fillHeap"))
session.wait(15_000)
case("collector", waits_for_the_collector, ms=8000)

session.scenario("java_waits", "--json --limit input=2s", host_timeout_s=900)
