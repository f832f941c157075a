# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Input events, from the dispatcher's write to the app's FINISHED."""

from functools import partial

from rig import Scenario, scenario
from rig.result import measure
from rig.truth import ALARM_TOLERANCE_NS, BREACHES, MS, WARNS, alarms, assert_alarms, assert_exact
from rig.truth import assert_near, assert_same_wait, assert_summary, done_of

EVENTS = ["key", "motion", "focus", "capture", "drag", "touch_mode"]
EVENT_COUNTS = {10: 2, 11: 3, 12: 5}

inputs = Scenario("input", args="--json --min 0")


def layout_is_understood(release, run):
    assert_exact(run, {"stall": WARNS if release == 10 else BREACHES})
    events = {line["event"] for line in run.find("done", kind="input")}
    assert events == set(EVENTS[: EVENT_COUNTS.get(release)])

    wait = run.wait("split")
    done = done_of(run, wait)
    start_ns, end_ns = done["start_ns"], done["start_ns"] + done["latency_ns"]
    assert_near("a part", done["before_write_ns"], start_ns - wait["event_ns"])
    if release >= 12:
        assert_near("a part", done["unread_ns"], wait["taken_ns"] - start_ns)
        assert_near("a part", done["handling_ns"], end_ns - wait["taken_ns"])
    else:
        assert done["unread_ns"] is None and done["handling_ns"] is None, done
    for done in run.find("done", kind="input"):
        assert (done["before_write_ns"] is None) == (done["event"] not in ("key", "motion")), done


for release in range(10, 17):
    add = inputs.case(f"input_layout {release}", f"android_{release}_is_understood")
    add(partial(layout_is_understood, release))


@inputs.case("input_ambiguous")
def sizes_that_two_releases_share_are_told_apart(run):
    assert_exact(run)


@inputs.case("input_each_type_stalls")
def every_acknowledged_type_can_breach(run):
    assert_exact(run, {event: BREACHES for event in EVENTS})
    assert [line["event"] for line in run.find("breach", consequence="anr")] == EVENTS


@inputs.case("input_batches")
def batches_finish_in_either_order(run):
    assert_exact(run)


@inputs.case("input_overtaken")
def later_finishes_do_not_end_an_earlier_event(run):
    assert_exact(run, {"held": BREACHES})


@inputs.case("input_pile_up")
def only_the_oldest_event_raises_alarms(run):
    assert_exact(run, {"oldest": BREACHES, "next stall": BREACHES})
    assert [line["queue"] for line in alarms(run)] == [10, 10, 10, 1, 1, 1]


@inputs.case("input_near_misses")
def finishing_10_ms_early_avoids_the_alarm(run):
    assert_exact(run, {"under 90%": [50], "under the limit": WARNS})


@inputs.case("input_same_seq")
def the_same_seq_on_two_channels_is_two_waits(run):
    assert_exact(run, {"stall": BREACHES})


@inputs.case("input_seq_wraps")
def the_oldest_event_is_found_when_seq_wraps(run):
    assert_exact(run, {"oldest": BREACHES})


@inputs.case("input_stray_finishes")
def unknown_and_repeated_finishes_are_ignored(run):
    assert_exact(run)


@inputs.case("input_channel_full")
def a_refused_write_starts_no_timer(run):
    assert_exact(run, {"stall": BREACHES})
    assert all(line["channel_full"] for line in alarms(run)), alarms(run)
    assert run.one("breach")["queue"] == len(run.waits(kind="input")) - 2
    for label in "before", "retried":
        assert done_of(run, run.wait(label))["channel_full"] is False, label


@inputs.case("input_return_path_full")
def a_refused_finish_stops_no_timer_and_blames_no_app(run):
    assert_exact(run)
    assert done_of(run, run.wait("refused finish"))["latency_ns"] > 6000 * MS


@inputs.case("input_other_writer")
def events_from_a_binder_thread_count(run):
    assert_exact(run, {"cancel": BREACHES})


@inputs.case("input_system_window")
def system_server_can_own_both_ends(run):
    assert_exact(run, {"stall": BREACHES})
    breach = run.one("breach")
    assert breach["process"] == "system_server" and breach["tid"] != breach["pid"], breach


@inputs.case("input_first_event 0", "an_app_that_never_answered_is_named")
@inputs.case("input_first_event 1", "an_app_that_never_polled_is_named")
def app_is_named_at_its_first_event(run):
    assert_exact(run, {"first": BREACHES})
    pid = run.wait("first")["pid"]
    for line in alarms(run):
        assert (line["process"], line["tid"]) == ("com.example.starting", pid), line


@inputs.case("input_app_dies 1000", "an_app_that_dies_raises_nothing")
@inputs.case("input_app_dies 1000 1", "nor_does_one_whose_socket_outlives_it")
@inputs.case("input_app_closes 1000", "a_window_that_the_app_closes_raises_nothing")
@inputs.case("input_server_closes 1000", "a_window_that_the_system_removes_raises_nothing")
def early_end_is_silent(run):
    assert_exact(run)


@inputs.case("input_app_dies 4980", "an_app_that_dies_at_the_last_moment_does_not_breach")
@inputs.case("input_app_closes 4990", "nor_does_one_that_closes_its_window_then")
@inputs.case("input_server_closes 4990", "nor_does_a_window_that_is_removed_then")
def late_end_is_no_breach(run):
    assert_exact(run, {"oldest": WARNS})


@inputs.case("input_address_reuse")
def a_reused_socket_address_starts_afresh(run):
    assert run.notes["reused_for_input"] and run.notes["reused_for_sensors"], run.notes
    assert_exact(run)


@inputs.case("not_input")
def sensors_vsync_ime_and_impostors_are_not_input(run):
    assert_exact(run)


@inputs.case("renamed_apps")
def names_are_whole_and_current(run):
    for wait in run.waits(kind="input"):
        assert done_of(run, wait)["process"] == wait["label"]
    assert_exact(run)


@inputs.case("cpu_hogs 950000")
def alarms_are_on_time_under_a_throttled_fifo_99_hog(run):
    assert_exact(run, {"stall": BREACHES})


@inputs.case("cpu_hogs -1")
def alarms_are_written_on_time_under_a_hog_that_never_yields(run):
    assert_exact(run, {"stall": BREACHES})
    output = run.file("stdout")
    for line, percent in zip(alarms(run), BREACHES):
        end = output.index(b"\n", output.index(str(line["ts_ns"]).encode()))
        written_ns = min(seen_ns for size, seen_ns in run.notes.items() if int(size) > end)
        delay_ns = written_ns - line["start_ns"] - line["limit_ns"] * percent // 100
        assert 0 <= delay_ns <= ALARM_TOLERANCE_NS, f"written {delay_ns / MS} ms late: {line}"
        measure("delay of an alarm's write under a hog (ms)", delay_ns / MS)


@inputs.case("demo")
def the_demo_tells_one_story(run):
    assert_exact(run, {"stall": BREACHES})
    for line in alarms(run):
        assert [link["waits_on"] for link in line["chain"]] == ["binder", "lock", None], line
        assert (line["cause"], line["culprit"]["thread"]) == ("sleep", "CloudSync"), line


@inputs.check
def the_summary_counts_every_wait(run):
    assert_summary(run)


@scenario(workload="input_before_tracer", workload_first=True, args="--json --min 0")
def started_after_the_apps(run):
    assert_alarms(run, {"stall": BREACHES})
    assert run.one("breach")["process"] == "com.example.already.running"
    # A wait whose start was not seen has no latency to report.
    traced = [wait for wait in run.waits() if wait["start_ns"] > run.notes["traced_ns"]]
    assert len(run.find("done")) == len(traced) == 2, run.find("done")
    for wait in traced:
        assert_same_wait(done_of(run, wait), wait)
