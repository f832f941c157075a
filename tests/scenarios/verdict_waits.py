# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Waits that name no owner, and chains through sockets, files and the kernel, among bystanders."""

from rig.scenario import part_name
from rig.truth import MS

from .stalls import endings, hops
from .stalls.judge import Record, add_case, elapsed_ns, stall_case, stall_lines
from .stalls.plan import lasting, plan_scenario, step, until
from .stalls.stall import END_MS, Link, Stall

waits = plan_scenario("waits", args="--json --looper -w run.anr", arches=["x86_64"])
other_kernels = plan_scenario("waits_on_arm64", arches=["arm64"], kernels=["5.10", "6.12"])


def crowded(**options):
    stall = Stall(**options)
    hops.add_bystanders(stall.app, stall.main, stall.end_ms)
    return stall


for hop in *hops.WITH_A_HANDOVER, hops.to_a_busy_executor, *hops.TO_ANOTHER_PROCESS:
    add_case(waits, hop.__name__, endings.reading_from_the_network(hop(crowded())))
for hop in hops.to_a_stranger, hops.to_a_mutex_holder:
    add_case(waits, hop.__name__, endings.many_slow_reads(hop(crowded())))

for hop in hops.to_render_thread, hops.through_dns, hops.through_a_kernel_mutex:
    add_case(other_kernels, hop.__name__, endings.reading_from_the_network(hop(crowded())))


def judged_case(stall):
    """Decorator for a test of the stall's lines, which the usual judge could not describe."""

    def add(judge):
        @waits.case(stall.plan.install(waits, judge.__name__), judge.__name__)
        def check(run):
            judge(stall, Record(run), stall_lines(run))

    return add


def assert_count(line, of, each_ms, longest_ms):
    repeats = line["chain"][0]["repeats"]
    assert repeats["of"] == of and repeats["window_ns"] > elapsed_ns(line) - 450 * MS, repeats
    assert 0.75 < repeats["count"] * each_ms * MS / repeats["window_ns"] < 1.05, repeats
    assert 0.8 * each_ms * MS < repeats["longest_ns"] < longest_ms * MS, repeats


@judged_case(endings.many_slow_reads(hops.to_a_spin_locks_holder(crowded())))
def a_spin_leads_to_the_holder(stall, record, lines):
    for line in lines:
        assert (line["cause"], line["culprit"]) == ("io", record.who(stall.tail)), line
        assert line["chain"][0]["waits_on"] == "spin" and line["certainty"] == "likely", line
    assert lines[-1]["guess"] == "unchecked"


@stall_case(waits)
def render_thread_goes_on_into_its_server():
    stall = endings.sleeping(hops.to_render_thread(crowded()).via_binder().via_lock())

    def also(record, line):
        ended = line["type"] == "done"
        expected = ["certain", "certain" if ended else "likely", "certain", "inferred"]
        assert [link["certainty"] for link in line["chain"]] == expected, line["chain"]
        assert line["chain"][1]["basis"] == ("waker" if ended else "woken")
        assert line.get("guess") == ("right" if ended else None) and not line["starting"]

    return stall, also


@stall_case(waits)
def a_worker_that_waits_for_a_worker():
    return endings.spinning(hops.to_a_pool_thread(hops.to_render_thread(crowded())))


@stall_case(waits)
def a_tcp_peer_is_named_from_a_poll():
    stall = endings.reading_from_the_network(crowded(), polls=True)

    def also(record, line):
        port = record.total(stall.main, "port")
        assert line["chain"][0]["detail"]["name"] == f"127.0.0.1:{port}", line["chain"]

    return stall, also


@stall_case(waits)
def futex_waits_that_all_time_out_are_sleep():
    def also(record, line):
        assert line["suspects"] == []
        assert_count(line, "sleep", 10, 15)

    return endings.sleeping_in_a_loop_on_a_futex(crowded()), also


@judged_case(crowded().ends_in("lock", until("poll_futex", 100, END_MS)))
def one_timed_wait_blames_nobody_until_it_times_out(stall, record, lines):
    assert [(line["cause"], line["culprit"]["tid"]) for line in lines[:-1]] == [("lock", None)] * 3
    assert lines[-1]["cause"] == "sleep" and lines[-1]["breakdown"]["lock_ns"] < 50 * MS, lines[-1]


def wrongly_guessed():
    stall = endings.reading_from_the_network(hops.to_a_stranger(Stall()))
    stall.decoy = stall.app.routine(until("sleep", END_MS + 300))
    stall.main.body.insert(0, hops.submit(stall.app.worker("decoy"), stall.decoy))
    return stall


@judged_case(wrongly_guessed())
def the_waker_corrects_a_wrong_guess(stall, record, lines):
    *alarms, done = lines
    for line in alarms:
        assert (line["certainty"], line["culprit"]) == ("likely", record.who(stall.decoy)), line
    assert (done["guess"], done["certainty"], done["cause"]) == ("wrong", "certain", "sleep"), done
    assert done["culprit"] == record.who(stall.tail), done
    assert done["chain"][1]["detail"]["object"] == "tcp", done


def two_alike():
    stall = endings.many_slow_reads(hops.to_a_stranger(crowded()))
    stall.rival = stall.app.thread("downloader", until("read_disk", END_MS + 300))
    return stall


@judged_case(two_alike())
def between_two_alike_nobody_is_named(stall, record, lines):
    for line in lines[:-1]:
        assert (line["cause"], line["culprit"]["pid"]) == ("lock", None), line
        names = {each["thread"] for each in line["suspects"]}
        assert {"holder", "downloader"} <= names and "AudioTrack" not in names, names
    assert (lines[-1]["cause"], lines[-1]["culprit"]) == ("io", record.who(stall.tail)), lines[-1]


def collections():
    stall = crowded()
    daemon = stall.app.thread("HeapTaskDaemon")
    for round_number in range(1, 7):
        latch = stall.app.lock().number
        daemon.do(until("spin", 900 * round_number), step("notify", latch))
        stall.main.do(step("wait", latch))
    stall.chain.append(Link(daemon))
    return stall


@judged_case(collections())
def whoever_ended_the_earlier_waits_is_awaited_again(stall, record, lines):
    breach = lines[2]
    assert (breach["cause"], breach["culprit"]) == ("busy", record.who(stall.tail)), breach
    assert breach["chain"][1]["basis"] == "earlier_waker", breach
    repeats = breach["chain"][0]["repeats"]
    assert repeats["count"] == 6 and 880 * MS < repeats["longest_ns"] < 930 * MS, repeats


def loop_of_calls():
    stall = crowded()
    stall.served = stall.plan.system.routine(lasting("spin", 12))
    return stall.ends_in("many_calls", *[stall.served.call()] * 400)


@judged_case(loop_of_calls())
def healthy_calls_are_the_callers_fault(stall, record, lines):
    for line in lines:
        assert (line["cause"], line["culprit"]) == ("many_calls", record.who(stall.main)), line
        (link,) = line["chain"]
        assert (link["interface"], link["code"]) == (stall.served.interface, stall.served.number)
        assert link["detail"]["peer_process"] == "system_server"
        assert_count(line, "binder", 12, 40)


def loop_of_look_ups():
    stall = crowded()
    hops.fuse_daemon(stall).do(lasting("sleep", 12))
    return stall.ends_in("io", hops.look_up("photo.jpg", END_MS))


@judged_case(loop_of_look_ups())
def healthy_look_ups_are_the_callers_fault(stall, record, lines):
    for line in lines:
        assert (line["cause"], line["culprit"]) == ("io", record.who(stall.main)), line
        assert line["chain"][0]["detail"]["object"] == "fuse", line
        assert line["breakdown"]["io_ns"] > 0.75 * elapsed_ns(line), line["breakdown"]
        assert_count(line, "sleep", 12, 40)


@judged_case(crowded().ends_in("busy", until("messages", END_MS, 10)))
def a_flooded_looper_gives_its_count(stall, record, lines):
    for line in lines:
        assert line["cause"] == "busy", line
        assert_count(line, "message", 10, 40)


def inverted():
    stall = hops.to_a_pool_thread(crowded())
    stall.plan.app("com.example.ordinary").thread("hog", until("spin", END_MS))
    stall.plan.system.thread("throttler", stall.app.cgroup("cpu.max", 90000))
    stall.plan.system.thread("throttler", stall.app.cgroup("cpu.weight", 10), at_ms=-200)
    return stall.ends_in("starved", step("nice", 19), until("spin", END_MS))


@judged_case(inverted())
def a_priority_inversion_is_called_so(stall, record, lines):
    for line in lines:
        assert (line["cause"], line["priority_inversion"]) == ("starved", True), line
        assert line["culprit"] == record.who(stall.tail), line
        assert line["chain"][1]["scheduling"] == {
            "nice": 19, "realtime_priority": None, "cgroup": f"/pid_{line['pid']}",
            "quota_ns": 90 * MS, "period_ns": 100 * MS,
        }


def starting():
    stall = Stall()
    stall.app.main.do(until("read_disk", END_MS))
    return stall


@judged_case(starting())
def a_stall_before_the_first_rest_says_that_the_app_is_starting(stall, record, lines):
    assert [(line["cause"], line["starting"]) for line in lines] == [("io", True)] * 4, lines


@waits.check
def the_summary_keeps_the_score_of_the_guesses(run):
    alarmed = {line["id"] for line in run.find("warn")}
    outcomes = [line.get("guess") for line in run.find("done") if line["id"] in alarmed]
    score = {outcome: outcomes.count(outcome) for outcome in ("right", "wrong", "unchecked")}
    assert run.one("summary")["guesses"] == score and score["wrong"] == 1 < score["right"], score


# A name that would repaint the terminal, and two runs that watch the same stalls.
HOSTILE = "dns\x1b[2Jproxy"
private = plan_scenario("no_paths", arches=["x86_64"])
secret = endings.reading_from_the_network(hops.through_a_socket(Stall(), HOSTILE))
workload = secret.plan.install(private, "secret")
private.script = f"""
snoop_start_as open
snoop_start_as closed --json --no-paths -w closed.anr
play_as {part_name(workload)} {workload}
snoop_stop_all
capture replayed anrsnoop report --json closed.anr
"""


@private.check
def names_are_shown_as_harmless_text(run):
    text = " ".join(run.command("open").stdout.split())
    assert "/dev/socket/dns" in text and "127.0.0.1:" in text and "\x1b" not in text, text


@private.check
def the_flag_keeps_them_out_of_lines_and_recordings(run):
    for output in run.command("closed"), run.command("replayed"):
        assert "/dev/socket" not in output.stdout and "127.0.0.1" not in output.stdout
        objects = [link["detail"]["object"] for link in output.one("breach")["chain"]]
        assert objects == ["unix_socket", "tcp"], objects
