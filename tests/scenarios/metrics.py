# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""--metrics: what it tells, who may ask, and what no client can do to an alarm."""

import re
from collections import Counter

from rig import Scenario
from rig.prometheus import promtool
from rig.truth import BREACHES, assert_alarms

HELPERS = r"""
ip link set lo up
ask() { printf "$2" | workload ask "${3:-9464}" "${4:-0}" >"$1.http"; }
get='GET /metrics HTTP/1.0\r\n\r\n'
"""


def answer(run, name):
    head, body = run.text(f"{name}.http").split("\r\n\r\n", 1)
    return int(head.split()[1]), body


def samples(text):
    pairs = [line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#")]
    assert len(dict(pairs)) == len(pairs), "a series is there twice"
    return {name: float(value) for name, value in pairs}


def scraped(run, name):
    status, body = answer(run, name)
    assert status == 200
    return samples(body)


def counts(found, family):
    return {key: value for key, value in found.items() if key.startswith(f"anrsnoop_{family}_count")}


served = Scenario(
    "metrics",
    arches=("x86_64",),
    setup=HELPERS,
    script=r"""
    snoop_start --json --metrics 9464
    ask first "$get"
    netstat -ltn >listening
    play events_and_a_stall 50 6000 &
    until grep -q '"percent":50' stdout; do sleep 0.1; done
    ask stuck "$get"
    wait $!
    sleep 1
    ask last "$get"
    wget -q -O chunked http://127.0.0.1:9464/metrics
    ask head 'HEAD /metrics HTTP/1.1\r\n\r\n'
    ask elsewhere 'GET / HTTP/1.1\r\n\r\n'
    ask post 'POST /metrics HTTP/1.1\r\n\r\n'
    ask nonsense '\026\003\001\n'
    ask oversized "GET /metrics HTTP/1.1\r\nCookie: $(seq 5000 | tr -d '\n')"
    ask rebound 'GET /metrics HTTP/1.1\r\nHost: example.com:9464\r\n\r\n'
    ask silent ''
    ask after "$get"
    capture taken anrsnoop --metrics 9464
    snoop_stop
    capture on_a_device anrsnoop --android 14 --metrics 9464 -d 0.1
    """,
)


@served.check
def promtool_finds_no_fault(run):
    for name in "first", "stuck", "last":
        promtool("check", "metrics", stdin=answer(run, name)[1])
    assert "pid" not in re.findall(r'(\w+)="', answer(run, "last")[1])


@served.check
def counts_and_buckets_are_the_workloads(run):
    found, events = scraped(run, "last"), run.waits(kind="input")
    assert samples(run.text("chunked")) == found
    for kind, count in Counter(wait["kind"] for wait in run.waits()).items():
        assert found[f'anrsnoop_wait_duration_seconds_count{{kind="{kind}"}}'] == count
    assert sum(counts(found, "app_wait_duration_seconds").values()) == len(run.waits())
    assert sum(counts(found, "binder_call_duration_seconds").values()) == len(run.waits(kind="binder"))
    bucket = 'anrsnoop_wait_duration_seconds_bucket{{kind="input",le="{}"}}'.format
    assert (found[bucket(5)], found[bucket(8)]) == (len(events) - 1, len(events))
    seconds = sum(wait["end_ns"] - wait["start_ns"] for wait in events) / 1e9
    assert abs(found['anrsnoop_wait_duration_seconds_sum{kind="input"}'] - seconds) < 0.02


@served.check
def names_that_differ_in_any_byte_are_different_series(run):
    for byte in "FF", "FE":
        labels = f'kind="input",app="odd%22%5C%0A%1B[2J%{byte}{{a}}",event="key"'
        assert scraped(run, "last")[f"anrsnoop_app_wait_duration_seconds_count{{{labels}}}"] == 1


@served.check
def alarms_and_open_waits_are_told(run):
    first, stuck, last = (scraped(run, name) for name in ("first", "stuck", "last"))
    for name, values in {"warnings": (0, 1, 2), "breaches": (0, 0, 1)}.items():
        series = f'anrsnoop_{name}_total{{kind="input",cause="sleep"}}'
        assert (first[series], stuck[series], last[series]) == values
    oldest = 'anrsnoop_oldest_open_wait_seconds{kind="input"}'
    assert 2.5 <= stuck[oldest] < 3.5 and last[oldest] == 0
    assert abs(stuck['anrsnoop_open_wait_limit_ratio{kind="input"}'] - stuck[oldest] / 5) < 0.001


@served.check
def it_binds_to_loopback(run):
    assert re.findall(r"(\S+:\d+) .*LISTEN", run.text("listening")) == ["127.0.0.1:9464"]
    taken = run.command("taken")
    assert taken.status == 1 and "already in use" in taken.stderr and "fix:" in taken.stderr


@served.check
def a_port_on_a_device_gets_a_notice(run):
    assert "every app" in run.command("on_a_device").stderr and "every app" not in run.stderr


@served.check
def wrong_requests_are_refused_and_counted(run):
    assert answer(run, "head") == (200, "") and run.text("silent.http") == ""
    names = "elsewhere", "post", "nonsense", "oversized", "rebound"
    assert [answer(run, name)[0] for name in names] == [404, 405, 400, 431, 421]
    unserved = 'anrsnoop_unserved_requests_total{{outcome="{}"}}'.format
    assert [scraped(run, "after")[unserved(each)] for each in ("refused", "dropped")] == [5, 1]


pestered = Scenario(
    "metrics_pestered",
    arches=("x86_64",),
    setup=HELPERS,
    script="""
    snoop_start --json --metrics 9464
    play_as methods many_methods 700
    for manner in silent slow oversized deaf eager; do
        workload pester 9464 $manner &
        pests="$pests $!"
    done
    play_as stall events_and_a_stall 0 5500
    kill -0 $pests && touch pestered
    kill $pests
    sleep 2
    for i in 1 2 3 4; do workload pester 9464 silent & done
    sleep 0.5
    ask crowded "$get"
    snoop_stop
    """,
)


@pestered.check
def no_client_delays_an_alarm(run):
    assert run.file("pestered") == b""
    assert_alarms(run.part("stall"), {"stall": BREACHES})


@pestered.check
def silent_clients_keep_nobody_out_and_series_are_bounded(run):
    methods = counts(scraped(run, "crowded"), "binder_call_duration_seconds")
    assert len(methods) == 513 and sum(methods.values()) == len(run.waits(kind="binder"))
    assert methods['anrsnoop_binder_call_duration_seconds_count{interface="(other)"}'] > 150


local = Scenario(
    "metrics_unix",
    arches=("x86_64",),
    setup=HELPERS,
    script="""
    snoop_start --android 14 --metrics unix:/tmp/metrics
    snoop_stop KILL
    snoop_start_as file --android 14 --metrics unix:/tmp/metrics
    snoop_start_as abstract --android 14 --metrics unix:@anrsnoop
    for uid in 0 2000 10123; do
        ask file$uid "$get" /tmp/metrics $uid
        ask abstract$uid "$get" @anrsnoop $uid
    done
    snoop_stop_all
    ls /tmp/metrics >left_over
    echo precious >/tmp/notes
    capture occupied anrsnoop --metrics unix:/tmp/notes
    mv /tmp/notes notes
    """,
)


@local.check
def a_unix_socket_serves_adb_and_no_app(run):
    for name in "file0", "file2000", "abstract0", "abstract2000":
        assert scraped(run, name)
    assert run.text("file10123.http") == "cannot connect: Permission denied\n"
    assert answer(run, "abstract10123")[0] == 403


@local.check
def only_its_own_socket_file_is_removed(run):
    assert run.text("left_over") == "" and run.text("notes") == "precious\n"
    assert run.command("occupied").status == 1
