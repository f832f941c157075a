# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""docs/lab, under the real Prometheus, which scrapes two guests."""

import json
import re
import shutil
import socket
import threading
import urllib.error
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from rig import Guest, Run, host_test
from rig.guest import Job, Machine
from rig.prometheus import open_url, prometheus, promtool, wait_for

NEEDS = ["x86_64/workload"]
# The guest stays until the host asks it for a page that does not exist.
SCRIPT = """
ip link set lo up
ip address add 10.0.2.15/24 dev eth0
ip link set eth0 up
snoop_start --json --limit input=2s --metrics 10.0.2.15:9464
play events_and_a_stall {events} {stall_ms}
sleep 2
echo '@@ played' >/dev/console
until wget -q -O - http://10.0.2.15:9464/metrics | grep -q 'refused"}} 1'; do sleep 2; done
snoop_stop
"""


class Device:
    """A guest whose only link to anything is one port, forwarded from the host's loopback."""

    def __init__(self, host, name, **workload):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.target = f"127.0.0.1:{free.getsockname()[1]}"
        network = f"user,id=lab,restrict=on,hostfwd=tcp:{self.target}-:9464"
        arguments = "-netdev", network, "-device", "virtio-net-pci,netdev=lab,romfile="
        guest = Guest(None, memory_mb=512, modules=("virtio_net",), qemu_args=arguments)
        self.name, self.played = name, threading.Event()
        self.job = Job(name, SCRIPT.format(**workload), timeout_s=400, host_timeout_s=420)
        self.machine = Machine(
            guest, "x86_64", "6.1", host.build, host.scratch / f"boot-{name}", host.scratch, self.hear
        )
        self.run = Run(host.scratch / name, "x86_64", "6.1", host.build)

    def hear(self, line):
        if line == "@@ played":
            self.played.set()

    def boot(self):
        return [trouble for _, trouble in self.machine.run([self.job]) if trouble]

    def dismiss(self):
        if self.played.is_set():
            with suppress(urllib.error.HTTPError):
                open_url(f"http://{self.target}/goodbye", timeout=60)


def dashboard_queries(lab):
    dashboard = json.loads((lab / "dashboard.json").read_text())
    for panel in dashboard["panels"]:
        for target in panel["targets"]:
            expression = re.sub(r"\$__(rate_interval|range)", "5m", target["expr"])
            yield re.sub(r"\$(device|app)", ".*", expression)


def by_device(results):
    return {labels["device"]: value for labels, value in results}


def ask_prometheus(host, devices):
    lab = shutil.copytree(host.root / "docs/lab", host.scratch / "lab")
    targets = [{"targets": [each.target], "labels": {"device": each.name}} for each in devices]
    (lab / "devices.yml").write_text(json.dumps(targets))
    with prometheus(lab / "prometheus.yml", host.scratch) as query:
        wait_for("two scrapes of each", lambda: len(query("sum_over_time(up[5m]) >= 2")) == 2)
        assert [each for each in dashboard_queries(lab) if not query(each)] == []
        return {
            name: by_device(query(f"sum by (device) ({expression})"))
            for name, expression in {
                "input": 'anrsnoop_app_wait_duration_seconds_count{kind="input"}',
                "binder": "anrsnoop_binder_call_duration_seconds_count",
                "breaches": "anrsnoop_breaches_total",
            }.items()
        }


@host_test
def prometheus_counts_what_two_guests_did(host):
    devices = [
        Device(host, "calm", events=37, stall_ms=10),
        Device(host, "stalling", events=91, stall_ms=2500),
    ]
    with ThreadPoolExecutor() as pool:
        boots = [pool.submit(each.boot) for each in devices]
        try:
            for device, boot in zip(devices, boots):
                wait_for(device.name, lambda: device.played.is_set() or boot.done(), 600)
                assert not boot.done(), boot.result()
            answers = ask_prometheus(host, devices)
        finally:
            for device, boot in zip(devices, boots):
                if not boot.done():
                    device.dismiss()
    assert [boot.result() for boot in boots] == [[], []]
    for kind in "input", "binder":
        assert answers[kind] == {each.name: len(each.run.waits(kind=kind)) for each in devices}
    assert answers["input"] == {"calm": 40, "stalling": 94}
    assert answers["breaches"] == {each.name: len(each.run.find("breach")) for each in devices}
    assert answers["breaches"]["stalling"] and "anyone who can reach" in devices[0].run.stderr


@host_test
def lab_configuration_and_alerts_pass_promtool(host):
    lab = host.root / "docs/lab"
    promtool("check", "config", lab / "prometheus.yml")
    promtool("test", "rules", lab / "alerts_test.yml")
    alerts = set(re.findall(r"alert: (\w+)", (lab / "alerts.yml").read_text()))
    assert alerts == set(re.findall(r"alertname: (\w+)", (lab / "alerts_test.yml").read_text()))
