# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""anrsnoop-adb with the real adb, against Debian's adbd in guests."""

import fcntl
import http.client
import json
import os
import pty
import re
import select
import signal
import struct
import termios
from contextlib import contextmanager
from subprocess import PIPE

from device.lab import ROOT_UID, SHELL_UID, TIMEOUT_S, WATCH, Lab, await_true, free_port, json_lines
from rig import host_test
from rig.prometheus import promtool

NEEDS = ["+ship", "x86_64/su", "x86_64/workload"]
AWKWARD = ["two words", "", "it's", '"; exit 9', "$HOME `id` $(id)", "a\nb\n", "*", "\\&", "é\t~"]
# Debian's adbd lacks the service behind `adb root`, so this asks tests/device/boot.sh instead.
ADB_WITH_ROOT = """#!/bin/sh
[ "$3" = root ] || exec adb "$@"
adb -s "$2" shell 'touch /tmp/adb-root; kill $(cat /adbd.pid)'
echo restarting adbd as root
"""


def stand_in(lab):
    return ["--binary", lab.host.root / "tests/device/stand-in.sh"]


def assert_refused(result, status, *phrases):
    assert result.returncode == status and not result.stdout, result
    assert all(phrase in result.stderr for phrase in (*phrases, "cause:", "fix:")), result


def leftovers(lab, serial):
    return lab.shell(serial, "find /data/local/tmp -mindepth 1; pidof anrsnoop || :")


def assert_arguments_arrive(lab, env={}):
    (lab.host.scratch / "it's.btf").write_text("types")
    result = lab.snoop(*stand_in(lab), "echo", *AWKWARD, "--btf=it's.btf", env=env)
    assert result.stdout.split("\0") == ["echo", *AWKWARD, "--btf", "types", "uid 0"], result
    assert (result.returncode, result.stderr) == (3, "to stderr\n"), result


def ctrl_c_ends_the_run_and_the_recording_arrives(lab, serial):
    port = free_port()

    def only_the_host_gets_metrics():
        assert "com.example.app" in scrape({"targets": [f"127.0.0.1:{port}"]})
        assert f":{port:04X} " not in lab.shell(serial, "cat /proc/net/tcp*")

    flags = "--fail-on", "breach", "--metrics", str(port), "-jw", "my run.anr"
    assert lab.watch_a_stall(serial, *flags, then=only_the_host_gets_metrics) == 3, lab.stderr
    report = lab.run(lab.host.anrsnoop, "report", "my run.anr")
    assert report.returncode == 0 and "com.example.app" in report.stdout, report
    assert_refused(lab.snoop("-w", "my run.anr"), 1, "exists", "--overwrite")


def no_way_to_write_a_port_reaches_the_device(lab):
    port = free_port()
    for flags in [f"--metr= 0{port}"], ["--metrics", f"0.0.0.0:{port}"]:
        result = lab.snoop(*stand_in(lab), "echo", *flags)
        assert re.fullmatch(r"echo --metrics unix:@\S+ uid 0", result.stdout.replace("\0", " ")), result
        assert f"127.0.0.1:{port}/" in result.stderr, result
    assert "will not listen on 0.0.0.0" in result.stderr, result


def overwrite_leaves_no_earlier_part_and_follows_no_link(lab):
    here = lab.host.scratch / "again"
    (victims := here / "victims").mkdir(parents=True)
    (victims / "file").write_text("kept")
    (here / "run.anr.7").write_bytes((lab.host.scratch / "my run.anr").read_bytes())
    (here / "run.anr.8").write_text("my notes")
    for name, target in {"run.anr": "file", "run.anr.new": "file", "run.anr.1": "."}.items():
        (here / name).symlink_to(victims / target)
    child = start_staying(lab, "-w", "again/run.anr", "--max-size", "10M", "--overwrite")
    child.terminate()
    assert child.wait(TIMEOUT_S) == 0, child.stderr.read()
    files = [each for each in here.rglob("*") if not each.is_symlink() and each != victims]
    assert {each.name: each.read_text() for each in files} == {
        "run.anr": "stopped\n", "run.anr.1": "stopped\n", "run.anr.8": "my notes", "file": "kept",
    }


@contextmanager
def in_a_terminal(lab, *arguments):
    """Gives the process, its keyboard, and a test for text on its screen."""
    ours, theirs = pty.openpty()
    fcntl.ioctl(ours, termios.TIOCSWINSZ, struct.pack("4H", 33, 111, 0, 0))
    settings = termios.tcgetattr(theirs)
    child = lab.spawn(*lab.command, *arguments, stdin=theirs, stdout=theirs, stderr=theirs)
    screen = bytearray()

    def shows(text):
        while select.select([ours], [], [], 0)[0]:
            screen.extend(os.read(ours, 4096))
        return text in screen

    yield child, ours, shows
    assert termios.tcgetattr(theirs) == settings
    os.close(ours)
    os.close(theirs)


def a_terminal_is_passed_on(lab, stop, name):
    with in_a_terminal(lab, *stand_in(lab), "stay", "--write", name) as (child, keyboard, shows):
        await_true(lambda: shows(b"terminal of 33 111"), "the terminal's size")
        stop(child, keyboard)
        assert child.wait(TIMEOUT_S) == 0 and shows(b"stopped")
    assert (lab.host.scratch / name).read_text() == "stopped\n"
    assert (lab.host.scratch / f"{name}.1").read_text() == "stopped\n"


def top_takes_its_keys(lab):
    with in_a_terminal(lab, "top") as (child, keyboard, shows):
        await_true(lambda: shows(b"q quit"), "top's screen")
        os.write(keyboard, b"q")
        assert child.wait(TIMEOUT_S) == 0 and shows(b"\033[?1049l")


def start_staying(lab, *arguments):
    child = lab.spawn(*lab.command, *stand_in(lab), "stay", *arguments, stdout=PIPE, stderr=PIPE)
    assert child.stdout.readline() == b".\n", child.stderr.read()
    return child


def a_reader_that_leaves_ends_the_run_and_its_forward(lab):
    port = free_port()
    child = start_staying(lab, f"--metrics=localhost:{port}")
    here, there = lab.run("adb", "forward", "--list").stdout.split()[1:]
    assert here == f"tcp:{port}" and there.startswith("localabstract:"), there
    child.stdout.close()
    assert child.wait(TIMEOUT_S) == 0, child.stderr.read()
    assert lab.run("adb", "forward", "--list").stdout.strip() == ""


def an_unplugged_device_stops_and_keeps_its_recording(lab, serial):
    child = start_staying(lab, "-w", "lost.anr")
    lab.run("adb", "disconnect", serial)
    errors = child.communicate(timeout=TIMEOUT_S)[1].decode()
    assert child.returncode == 1 and "lost the device" in errors, errors
    lab.connect(serial)
    folder = errors.split()[-1]
    await_true(lambda: lab.shell(serial, f"cat {folder}/../status || :"), "the device to stop")
    assert lab.run("adb", "pull", folder).returncode == 0
    assert (lab.host.scratch / "out/recording").read_text() == "stopped\n"


def each_way_to_root_works(lab, serial):
    lab.shell(serial, "su 0 touch /magisk")
    assert_arguments_arrive(lab)
    lab.shell(serial, "su -c 'rm /bin/su'")
    assert_refused(lab.snoop(), 1, "cannot become root", "userdebug")
    (adb := lab.host.scratch / "adb-with-root").write_text(ADB_WITH_ROOT)
    adb.chmod(0o755)
    assert_arguments_arrive(lab, {"ADB": str(adb)})


def detached(lab, *arguments, status=0):
    result = lab.snoop(*arguments)
    assert result.returncode == status, result
    return result.stdout + result.stderr


def breaches_in(lab, pattern):
    files = list(lab.host.scratch.glob(pattern))
    lines = json_lines(lab.run(lab.host.anrsnoop, "report", "--json", *files).stdout)
    return sum(line["type"] == "breach" for line in lines)


def assert_it_cannot_keep_the_device_awake(lab, serial):
    """By an alarm's clock, or by EPOLLWAKEUP, which are a process's ways to a wake lock."""
    tool = lab.shell(serial, "cat /data/local/tmp/anrsnoop.*/pid").strip()
    files = lab.shell(serial, f"su 0 sh -c 'cat /proc/{tool}/fdinfo/*; ls -l /proc/{tool}/fd'")
    clocks, events = re.findall(r"clockid: (\d+)", files), re.findall(r"events: +(\w+)", files)
    assert clocks and not {"8", "9"} & set(clocks) and "wake_lock" not in files, files
    assert events and not any(int(each, 16) & 1 << 29 for each in events), events


def a_detached_run_outlives_the_cable_and_adbd(lab, serial):
    assert_refused(lab.snoop("--collect"), 1, "no detached recording")
    assert "no flag --wrong" in detached(lab, "--detach", "--wrong", status=2)
    assert "--collect" in detached(lab, "--detach", *WATCH)
    lab.run("adb", "-s", serial, "shell", "kill $(cat /adbd.pid)")
    lab.run("adb", "disconnect", serial)
    lab.connect(serial)
    lab.stall(serial)
    assert_it_cannot_keep_the_device_awake(lab, serial)
    assert_refused(lab.snoop("--detach"), 1, "already", "it is recording", "--collect --stop")
    status = detached(lab, "--status")
    assert all(each in status for each in ("is recording", "24h", "200M", "breaches: 1")), status
    report = detached(lab, "--collect", "--fail-on", "breach", status=3)
    assert "com.example.app" in report and breaches_in(lab, "detached-*.anr") == 1, report


def a_full_disk_and_a_kill_lose_nothing_recorded(lab, serial):
    lab.stall(serial)
    lab.shell(serial, "cat /dev/zero >/data/local/tmp/filler || :")
    lab.stall(serial)
    await_true(lambda: "No space left" in detached(lab, "--status"), "the message of a full disk")
    assert "has 0 KiB free" in detached(lab, "--status")
    lab.shell(serial, "su 0 sh -c 'kill -KILL $(cat /data/local/tmp/anrsnoop.*/pid)'")
    await_true(lambda: "was killed" in lab.snoop("--status").stdout, "the message of a kill")
    assert "was killed" in detached(lab, "--collect", "-w", "killed.anr")
    assert breaches_in(lab, "killed.anr*") >= 2
    lab.shell(serial, "rm /data/local/tmp/filler")
    assert leftovers(lab, serial) == ""


def a_detached_run_ends_by_itself_by_order_or_by_a_reboot(lab, serial):
    detached(lab, "--detach", "-d", "1")
    await_true(lambda: "it has ended" in detached(lab, "--status"), "the end of the run")
    assert "waits:" in detached(lab, "--collect", "-w", "short.anr")
    detached(lab, "--detach", *stand_in(lab), "stay")
    lab.snoop("--collect", "-w", "stopped.anr", "--stop")
    assert (lab.host.scratch / "stopped.anr.1").read_text() == "stopped\n"
    detached(lab, "--detach", *stand_in(lab), "stay")
    # The guest's disk does not outlast it, so only what a reboot does to the run is played.
    reboot = """cd /data/local/tmp/anrsnoop.*; kill -KILL -$(cat keeper); echo other >/tmp/boot
        mount --bind /tmp/boot /proc/sys/kernel/random/boot_id"""
    lab.shell(serial, f"su 0 sh -c '{reboot}'")
    assert "a reboot has ended it" in detached(lab, "--status", status=1)
    lab.snoop("--stop", "-w", "rebooted.anr")
    assert (lab.host.scratch / "rebooted.anr").read_text() == "begun\n"
    assert leftovers(lab, serial) == ""


@host_test
def adb_script_on_one_device(host):
    with Lab(host) as lab:
        serial = lab.add_device(SHELL_UID)
        assert_arguments_arrive(lab)
        ctrl_c_ends_the_run_and_the_recording_arrives(lab, serial)
        no_way_to_write_a_port_reaches_the_device(lab)
        overwrite_leaves_no_earlier_part_and_follows_no_link(lab)
        a_terminal_is_passed_on(lab, lambda _, keyboard: os.write(keyboard, b"\3"), "key.anr")
        a_terminal_is_passed_on(lab, lambda child, _: child.terminate(), "signal.anr")
        top_takes_its_keys(lab)
        a_reader_that_leaves_ends_the_run_and_its_forward(lab)
        assert leftovers(lab, serial) == ""
        lab.shell(serial, "su 0 mount -t tmpfs -o size=16M,uid=2000 none /data/local/tmp")
        a_detached_run_outlives_the_cable_and_adbd(lab, serial)
        a_full_disk_and_a_kill_lose_nothing_recorded(lab, serial)
        a_detached_run_ends_by_itself_by_order_or_by_a_reboot(lab, serial)
        an_unplugged_device_stops_and_keeps_its_recording(lab, serial)
        each_way_to_root_works(lab, serial)


def scrape(target):
    connection = http.client.HTTPConnection(target["targets"][0], timeout=TIMEOUT_S)
    try:
        connection.request("GET", "/metrics")
        return connection.getresponse().read().decode()
    except (OSError, http.client.HTTPException):
        return ""
    finally:
        connection.close()


def the_device_is_chosen(lab, serials):
    assert_refused(lab.snoop(), 1, "which device?", *serials)
    assert_refused(lab.snoop("-s", "absent"), 1, "cannot reach absent")
    for serial in serials:
        lab.shell(serial, f"echo {serial} >/tmp/name")
    ask = [*stand_in(lab), "echo", "--btf", "/tmp/name"]
    by_variable = {"ANDROID_SERIAL": serials[1]}
    assert serials[1] in lab.snoop(*ask, env=by_variable).stdout
    assert serials[0] in lab.snoop("-s", serials[0], *ask, env=by_variable).stdout


def a_lab_writes_its_log_through_no_link(lab, serial):
    (log := lab.host.scratch / f"anrsnoop-{serial.replace(':', '_')}.log").symlink_to("victim")
    result = lab.snoop("-s", serial, "--lab", "targets.json", *stand_in(lab), "echo")
    assert_refused(result, 1, "it is a link")
    assert not (lab.host.scratch / "victim").exists()
    log.unlink()


def listed(listing):
    targets = json.loads(listing.read_text()) if listing.exists() else []
    return {target["labels"]["instance"]: target for target in targets}


@host_test
def adb_script_in_a_lab(host):
    def await_metrics(serial):
        def metrics():
            assert child.poll() is None, lab.stderr
            return serial in (targets := listed(listing)) and scrape(targets[serial])

        return await_true(metrics, f"the metrics of {serial}")

    def name(serial):
        return serial.replace(":", "_")

    with Lab(host) as lab:
        first, listing = lab.add_device(ROOT_UID), host.scratch / "targets.json"
        a_lab_writes_its_log_through_no_link(lab, first)
        child, _ = lab.start_snoop("--lab", listing, *WATCH, "-w", "run.anr")
        await_metrics(first)
        late = lab.add_device(SHELL_UID)
        await_metrics(late)
        job = {"job_name": "anrsnoop", "file_sd_configs": [{"files": [str(listing)]}]}
        (host.scratch / "prometheus.yml").write_text(json.dumps({"scrape_configs": [job]}))
        promtool("check", "config", host.scratch / "prometheus.yml")
        lab.stall(late)
        assert ["com.example.app" in await_metrics(each) for each in (first, late)] == [False, True]

        lab.run("adb", "disconnect", late)
        await_true(lambda: listed(listing)[late]["targets"] == ["127.0.0.1:0"], "a dead target")
        lab.replace_device(first, ROOT_UID)
        lab.connect(late)
        assert all("com.example.app" not in await_metrics(each) for each in (first, late))
        lab.stall(first)
        os.killpg(child.pid, signal.SIGINT)
        assert child.wait(TIMEOUT_S) == 1 and f"{first}: its last run was cut short" in lab.stderr

        runs = {each.name: breaches_in(lab, each.name) for each in host.scratch.glob("run-*")}
        assert runs == {
            f"run-{name(first)}+2.anr": 1, f"run-{name(late)}.anr": 1, f"run-{name(late)}+2.anr": 0
        }, lab.stderr
        for serial in first, late:
            lines = json_lines((host.scratch / f"anrsnoop-{name(serial)}.log").read_text())
            assert [line["type"] for line in lines].count("ready") == 2, lines
            assert lines[-1]["breaches"] == (serial == first) and leftovers(lab, serial) == ""
        assert listed(listing) == {}
        assert lab.run("adb", "forward", "--list").stdout.strip() == ""
        the_device_is_chosen(lab, [first, late])
        assert lab.snoop("--lab", listing, *stand_in(lab), "echo").returncode == 3


@host_test
def adb_script_explains_what_is_wrong(host):
    with Lab(host) as lab:
        assert_refused(lab.snoop(), 1, "there is no device")
        assert_refused(lab.snoop(env={"ADB": "./no-adb"}), 1, "platform tools")
        assert_refused(lab.snoop("-s"), 2, "-s needs a value")
        assert_refused(lab.snoop("-w"), 2, "-w needs the name of a file")
        assert_refused(lab.snoop("--metrics", "65536"), 2, "give a port")
        assert_refused(lab.snoop("--detach", "--status"), 2, "does not go with")
        assert_refused(lab.snoop("--detach", "-w", "run.anr"), 2, "--collect")
        assert_refused(lab.snoop("-w", "run.anr", "--detach"), 2, "--collect")
        assert_refused(lab.snoop("--lab", "targets.json", "-d", "1s"), 1, "there was no device")
        assert_refused(lab.snoop("-sa", "--serial=b"), 2, "--lab")
        assert_refused(lab.snoop("report", "run.anr"), 2, "on this machine")
        assert_refused(lab.snoop("-sa", "-w", "absent/run.anr"), 1, "folder is missing")
        assert_refused(lab.snoop("-sa", "--lab", "absent/targets.json"), 1, "cannot write")
