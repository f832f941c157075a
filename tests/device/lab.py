# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""A private adb server, and guests that run adbd. All of it listens on 127.0.0.1 only."""

import json
import os
import signal
import socket
import subprocess
import threading
import time
from contextlib import ExitStack, contextmanager
from subprocess import PIPE

from rig.guest import ROOT, Guest, Job, Machine

TIMEOUT_S = 180
ROOT_UID, SHELL_UID = 0, 2000
WATCH = ["--json", "--limit", "input=700ms"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def await_true(condition, what):
    deadline = time.monotonic() + TIMEOUT_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.1)
    return value


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def assert_saw_the_stall(lines):
    breaches = [(line["kind"], line["process"]) for line in lines if line["type"] == "breach"]
    assert ("input", "com.example.app") in breaches, lines
    assert lines[0]["type"] == "ready" and lines[-1]["type"] == "summary", lines


class Lab(ExitStack):
    def __init__(self, host):
        super().__init__()
        self.host = host
        self.port = free_port()
        self.guests = {}
        binary = host.build / "x86_64/anrsnoop"
        self.command = [ROOT / "scripts/anrsnoop-adb.sh", "--binary", binary]
        # The server looks for no device by itself: no mDNS, no emulator ports, no USB.
        self.env = dict.fromkeys(["ADB_MDNS", "ADB_EMU", "ADB_USB"], "0") | {
            "ANDROID_ADB_SERVER_PORT": str(self.port),
            "PATH": os.environ["PATH"],
            "HOME": str(host.scratch),
            "TMPDIR": str(host.scratch),
            "TERM": "xterm",
        }

    def __enter__(self):
        log = self.enter_context((self.host.scratch / "adb-server.log").open("wb"))
        self.spawn("adb", "server", "nodaemon", stdout=log, stderr=log)
        await_true(lambda: is_listening(self.port), "the adb server")
        return self

    def spawn(self, *command, env={}, **options):
        """A process in a session of its own, which ends with the lab at the latest."""
        options = {"stdin": subprocess.DEVNULL, "start_new_session": True} | options
        # Under nohup or &, SIGHUP and SIGINT come down ignored, and bash cannot trap them.
        command = ("env", "--default-signal", *command)
        child = subprocess.Popen(command, env=self.env | env, cwd=self.host.scratch, **options)
        self.callback(child.wait)
        self.callback(child.kill)
        return child

    def run(self, *command, env={}):
        child = self.spawn(*command, env=env, stdout=PIPE, stderr=PIPE, text=True)
        stdout, stderr = child.communicate(timeout=TIMEOUT_S)
        return subprocess.CompletedProcess(command, child.returncode, stdout, stderr)

    def snoop(self, *arguments, env={}):
        return self.run(*self.command, *arguments, env=env)

    def start_snoop(self, *arguments):
        """Returns the script's process, and a function that reads the JSON lines so far."""
        output = self.host.scratch / "stdout"
        with output.open("wb") as stdout, (self.host.scratch / "stderr").open("wb") as stderr:
            child = self.spawn(*self.command, *arguments, stdout=stdout, stderr=stderr)
        return child, lambda: json_lines(output.read_text().rpartition("\n")[0])

    def watch_a_stall(self, serial, *arguments, then=lambda: None):
        """Runs the main job and ends it as Ctrl-C does. Returns the exit code."""
        child, lines = self.start_snoop(*WATCH, *arguments)
        await_true(lambda: lines() or child.poll() is not None, "anrsnoop to be ready")
        assert lines(), self.stderr
        self.stall(serial)
        then()
        os.killpg(child.pid, signal.SIGINT)
        status = child.wait(TIMEOUT_S)
        assert_saw_the_stall(lines())
        return status

    @property
    def stderr(self):
        return (self.host.scratch / "stderr").read_text()

    def shell(self, serial, command):
        result = self.run("adb", "-s", serial, "shell", command)
        assert result.returncode == 0, result
        return result.stdout

    def stall(self, serial):
        """Makes an app answer one key, and take 1.2 s over the next: a breach under WATCH."""
        self.shell(serial, "su 0 workload events_taking 0 1200")

    def connect(self, serial):
        def answers():
            self.run("adb", "connect", serial)
            return self.run("adb", "-s", serial, "shell", "echo up").stdout == "up\n"

        await_true(answers, f"adbd on {serial}")

    def add_device(self, adbd_uid, port=None):
        """Returns its serial."""
        guest = self.enter_context(ExitStack())
        serial = guest.enter_context(self._guest(adbd_uid, port or free_port()))
        self.guests[serial] = guest
        self.connect(serial)
        return serial

    def replace_device(self, serial, adbd_uid):
        """A power cut, and a boot with an empty disk."""
        self.guests[serial].close()
        self.run("adb", "disconnect", serial)
        self.add_device(adbd_uid, int(serial.rpartition(":")[2]))

    @contextmanager
    def _guest(self, adbd_uid, port):
        folder = self.host.scratch / f"guest-{port}"
        network = f"user,id=net,restrict=on,hostfwd=tcp:127.0.0.1:{port}-:5555"
        qemu_args = ["-netdev", network, "-device", "virtio-net-pci,netdev=net,romfile="]
        qemu_args += ["-pidfile", "{work}/qemu.pid"]
        guest = Guest(shift=None, modules=("virtio_net",), qemu_args=tuple(qemu_args))
        adbd = subprocess.check_output([ROOT / "scripts/adbd.sh"], text=True).strip()
        files = {
            "/adbd": adbd,
            "/device/boot.sh": "{root}/tests/device/boot.sh",
            "/device/mksh": "/bin/mksh-static",
            "/device/su": "{build}/x86_64/su",
        }
        # Only the script can bring anrsnoop.
        script = f"rm /bin/anrsnoop; sh /device/boot.sh {adbd_uid} >/dev/console 2>&1"
        booted = threading.Event()
        machine = Machine(guest, "x86_64", "6.1", self.host.build, folder, folder)
        machine.on_console = lambda line: "adbd started" in line and booted.set()
        job = Job("device", script, timeout_s=1200, host_timeout_s=1200, files=files)
        thread = threading.Thread(target=lambda: list(machine.run([job])), daemon=True)
        thread.start()
        try:
            await_true(lambda: booted.is_set() or not thread.is_alive(), f"the guest of {folder}")
            assert booted.is_set(), f"the guest did not start adbd: see {folder}"
            yield f"127.0.0.1:{port}"
        finally:
            if thread.is_alive():
                os.kill(int((folder / "qemu.pid").read_text()), signal.SIGKILL)
            thread.join()
