# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Stalls re-enacted from public ANR reports, with model-labelled verdicts at the breach.

A report gives the main thread's stack. What the other threads do, and when, is made up to fit.
"""

from .stalls import endings, hops
from .stalls.judge import Record, stall_lines
from .stalls.plan import lasting, plan_scenario, step, until
from .stalls.stall import END_MS, Stall

reports = plan_scenario("public_reports", arches=["x86_64"])


def report(build):
    """`build(stall)` returns the wanted cause, and the threads that would be right as culprit."""
    stall = Stall()
    hops.add_bystanders(stall.app, stall.main, END_MS)
    cause, *culprits = build(stall)

    @reports.case(stall.plan.install(reports, build.__name__), build.__name__)
    def judge(run):
        line, record = stall_lines(run)[2], Record(run)
        tids = [record.who(each)["tid"] if each else None for each in culprits]
        assert line["cause"] == cause and line["culprit"]["tid"] in tids, line


def wait_for(stall, routine, wait="wait", *args):
    latch = stall.app.lock().number
    routine.finally_do(step("notify", latch))
    stall.main.do(step(wait, latch, *args))


@report
def a_crash_handler_awaits_its_executor(stall):
    """https://github.com/firebase/firebase-android-sdk/issues/4345"""
    job = stall.app.routine(until("read_disk", END_MS))
    stall.main.do(hops.submit(stall.app.worker("Crashlytics Exc", "serve", step("nice", 10)), job))
    wait_for(stall, job, "wait", 8000)
    return "io", job


@report
def an_id_is_fetched_through_two_executors(stall):
    """https://github.com/firebase/firebase-android-sdk/issues/6145"""
    endings.reading_from_the_network(hops.through_dns(hops.past_a_dispatcher(stall)))
    return "sleep", stall.tail


@report
def a_pool_scans_the_dex_files(stall):
    """https://github.com/alibaba/ARouter/issues/691"""
    jobs = [stall.app.routine(until("read_disk", ms)) for ms in (1500, END_MS, 700)]
    stall.main.do(*(step("thread", job.number, text="ARouter task po") for job in jobs))
    wait_for(stall, jobs[1])
    return "io", jobs[1]


@report
def a_service_waits_for_queued_work(stall):
    """https://github.com/OneSignal/OneSignal-Android-SDK/issues/416"""
    write = stall.app.routine(step("read_stuck_disk"))
    stall.app.thread("OS_Sync", hops.submit(stall.app.worker("queued-work-loo", "loop"), write))
    wait_for(stall, write)
    return "io", write


@report
def preferences_are_still_being_loaded(stall):
    """https://github.com/Leanplum/Leanplum-Android-SDK/issues/116"""
    load = stall.app.routine(*[lasting("read_disk", 90), lasting("spin", 30)] * 46)
    stall.app.main.do(until("sleep", -600), step("thread", load.number, text="SharedPreferenc"))
    wait_for(stall, load)
    return "io", load


@report
def on_pause_waits_for_a_long_frame(stall):
    """https://github.com/godotengine/godot/issues/76248"""
    frames = stall.app.routine(until("sleep", -200), until("spin", END_MS))
    stall.app.main.do(until("sleep", -600), hops.submit(stall.app.worker("GLThread 12"), frames))
    wait_for(stall, frames)
    return "busy", frames


@report
def the_gl_thread_itself_waits_for_ever(stall):
    """https://github.com/gplibs/android-magic-surface-view/issues/7"""
    update = stall.app.lock().number
    frame = stall.app.routine(step("wait", update))
    stall.app.main.do(until("sleep", -600), hops.submit(stall.app.worker("GLThread 17"), frame))
    stall.app.thread("rescuer", step("notify", update), at_ms=END_MS)
    wait_for(stall, frame)
    # The right answer is `frame`. Nothing tells it from a parked thread, so nobody must be named.
    return "lock", frame, None


@report
def a_root_check_reads_a_shells_output(stall):
    """https://github.com/scottyab/rootbeer/issues/135"""
    endings.sleeping(hops.to_a_child(hops.through_a_pipe(stall)))
    return "sleep", stall.tail


@report
def wait_for_waits_for_su(stall):
    """https://github.com/Catfriend1/syncthing-android/issues/285"""
    endings.sleeping(hops.through_a_socket(hops.to_a_child(hops.to_a_new_thread(stall))))
    return "sleep", stall.tail


@report
def start_up_tasks_hand_on_to_each_other(stall):
    """https://github.com/DSAppTeam/Anchors/issues/44"""
    workers = [stall.app.worker(f"Anchors Thread{number}") for number in range(3)]
    last = stall.app.routine(until("spin", END_MS))
    second = stall.app.routine(lasting("read_disk", 400), hops.submit(workers[2], last))
    first = stall.app.routine(lasting("spin", 200), hops.submit(workers[1], second))
    stall.main.do(hops.submit(workers[0], first))
    wait_for(stall, last)
    return "busy", last
