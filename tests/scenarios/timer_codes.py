# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Transaction codes from framework jars, and the built-in ones against Android's AIDL files."""

import io
import random
import subprocess
import zipfile

from rig import Scenario, host_test, scenario
from rig.truth import BREACHES

from .framework import parcels, stories
from .framework.script import PRIVATE_FOLDERS, Script, write_file

NEEDS = ["framework/10", "framework/13", "framework/name_methods"]
JARS = {f"/jars/{name}": f"{{build}}/framework/10/{name}"
        for name in ("vendor.codes", "container.jar", "vendor.jar", "foreign.jar")}
INTERFACES = [*parcels.CODES, "android.view.IWindowSession", "android.os.IPowerManager"]


def name_methods(host, source):
    questions = "".join(f"{name} {code}\n" for name in INTERFACES for code in range(400))
    command = [host.build / "framework/name_methods", str(source)]
    return subprocess.run(command, input=questions, capture_output=True, errors="replace", timeout=60)


def names_in(host, source):
    result = name_methods(host, source)
    assert result.returncode == 0, result.stderr
    return set(result.stdout.splitlines())


def generated(host, name, release=10):
    return set((host.build / f"framework/{release}/{name}.codes").read_text().splitlines())


@host_test
def every_code_that_aidl_gave_is_read_from_the_jar(host):
    aosp, vendor = generated(host, "aosp"), generated(host, "vendor")
    files = {"aosp.jar": aosp, "aosp.dex": aosp, "vendor.jar": vendor, "container.jar": vendor}
    for name, codes in files.items():
        assert names_in(host, host.build / "framework/10" / name) == codes, name
    assert len(aosp) > 300 and all(parcels.PROVIDER in line for line in aosp & vendor)


@host_test
def built_in_codes_are_those_of_androids_aidl_files(host):
    for release in 10, 13:
        built_in = names_in(host, release)
        assert len(built_in) >= 24 and built_in <= generated(host, "aosp", release), built_in


@host_test
def built_in_codes_are_those_that_the_scenarios_send(host):
    for release in range(11, 18):
        sent = parcels.code_list(release).splitlines()
        sent = {line for line in sent if line.startswith("android.app.") and line[-2:] != " 0"}
        assert names_in(host, release) == sent, release


def jar_of(entries, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", compression) as jar:
        for name, content in entries.items():
            jar.writestr(name, content)
    return data.getvalue()


@host_test
def a_damaged_or_foreign_jar_gets_a_clear_error(host):
    jar = (host.build / "framework/10/vendor.jar").read_bytes()
    dex = (host.build / "framework/10/aosp.dex").read_bytes()
    for content, cause in [
        (b"", "empty"),
        (b"<html>404</html>", "neither a jar nor a dex"),
        (jar[: len(jar) // 2], "cut short"),
        (jar[:5000] + bytes([jar[5000] ^ 1]) + jar[5001:], "checksum"),
        (dex[:-100], "cut short"),
        (jar_of({"Main.class": b"\xca\xfe\xba\xbe"}), "no classes.dex"),
        (jar_of({"classes.dex": dex}, zipfile.ZIP_BZIP2), "another method"),
        (jar_of({"classes.dex": dex[:4] + b"099" + dex[7:]}), "version"),
        (jar_of({"classes.dex": dex[:2000]}), "cut short"),
        (jar_of({"classes.dex": bytes(257 << 20)}, zipfile.ZIP_DEFLATED), "256 MiB"),
        ((host.build / "framework/10/foreign.jar").read_bytes(), "not Android's framework"),
    ]:
        (host.scratch / "bad.jar").write_bytes(content)
        result = name_methods(host, host.scratch / "bad.jar")
        assert (result.returncode, result.stdout) == (1, ""), (cause, result.stderr)
        assert cause in " ".join(result.stderr.split()) and "fix:" in result.stderr, result.stderr
    assert "not a regular file" in name_methods(host, host.scratch).stderr


@host_test
def a_dex_with_random_damage_behind_a_sound_checksum_is_read_safely(host):
    chance, refused = random.Random(4), 0
    with zipfile.ZipFile(host.build / "framework/10/container.jar") as jar:
        dex = jar.read("classes.dex")
    for _ in range(60):
        damaged = bytearray(dex)
        for _ in range(30):
            damaged[chance.randrange(len(dex))] = chance.randrange(256)
        (host.scratch / "bad.jar").write_bytes(jar_of({"classes.dex": damaged}))
        result = name_methods(host, host.scratch / "bad.jar")
        assert not result.returncode or result.stderr.startswith("anrsnoop: "), result.stderr
        refused += result.returncode
    assert refused


# A device whose vendor has shifted every code, and tripled the time-outs. No flag says so.
GETPROP = """#!/bin/sh
case $1 in
ro.build.version.sdk) echo 31 ;;
ro.hw_timeout_multiplier) echo 3 ;;
esac
"""
script = Script(12)
script.tell(stories.foreground_receiver, "the_limit_is_multiplied", 300, BREACHES, 3)
script.tell(stories.service_create, "services_have_the_vendors_codes", -59_000, [], 60_000)
script.tell(stories.an_attach_can_come_before_the_log)
vendor = script.scenario(
    "vendor_codes",
    setup=write_file("/system/bin/getprop", GETPROP, "755")
    + "cp /jars/container.jar /system/framework/framework.jar",
    codes="/jars/vendor.codes",
    files=JARS,
    arches=["x86_64"],
)


@vendor.check
def the_devices_own_jar_names_the_methods_and_needs_no_notice(run):
    assert run.stderr == "", run.stderr
    call = run.find("done", interface=parcels.MANAGER, method="attachApplication")[0]
    assert f"{parcels.MANAGER}.attachApplication {call['code']}" in (
        run.build / "framework/10/vendor.codes"
    ).read_text().splitlines()


@scenario(
    setup=PRIVATE_FOLDERS + write_file("/system/bin/getprop", GETPROP.replace("31", "38"), "755"),
    script="""
        capture detected anrsnoop --json -d 0.1
        capture doctor anrsnoop doctor --json
        capture given anrsnoop --json -d 0.1 --android 17
    """,
    arches=["x86_64"],
)
def a_newer_release_is_not_taken_for_17_in_silence(run):
    detected, given = run.command("detected"), run.command("given")
    assert detected.one("ready")["android"] == given.one("ready")["android"] == 17
    assert "API level 38" in detected.stderr and "API level" not in given.stderr, detected.stderr
    check = run.command("doctor").one("check", check="android")
    assert check["status"] == "warn" and "API level 38" in check["cause"], check


@scenario(
    setup=PRIVATE_FOLDERS + write_file("/system/bin/getprop", """#!/bin/sh
case $1 in ro.build.version.sdk) echo 36 ;; ro.build.version.sdk_full) echo $FULL ;; esac
""", "755"),
    script="""
        FULL=36.0 capture first anrsnoop doctor --report first -d 0.1
        FULL=36.1 capture update anrsnoop doctor --report update -d 0.1
    """,
    arches=["x86_64"],
)
def android_16_qpr2_is_told_from_16(run):
    for name, code in ("first", 63), ("update", 69):
        assert f'"serviceDoneExecuting":{code},' in run.text(name), run.text(name)
        assert ("QPR2" in run.command(name).stdout) == (name == "update")


choices = Scenario(
    "choice_of_codes",
    setup=PRIVATE_FOLDERS + "head -c 9000 /jars/vendor.jar >/system/framework/framework.jar",
    script="""
        capture foreign anrsnoop --json --android 12 --framework /jars/foreign.jar -d 0.1
        capture no_release anrsnoop --json --framework /jars/vendor.jar -d 0.1
        capture damaged anrsnoop doctor --json --android 12
    """,
    files=JARS,
    arches=["x86_64"],
)


@choices.check
def a_foreign_jar_stops_the_run(run):
    run = run.command("foreign")
    assert (run.status, run.stdout) == (1, "") and "/jars/foreign.jar" in run.stderr, run.stderr


@choices.check
def without_a_release_the_timers_are_off_and_one_line_says_so(run):
    run = run.command("no_release")
    assert run.status == 0 and "timers" not in run.lines[0]["probes"], run.lines[0]
    assert len(run.stderr.splitlines()) == 1 and "--android" in run.stderr, run.stderr
    assert run.lines[-1]["anrs_foreseen"] is None


@choices.check
def doctor_names_what_is_missing(run):
    run = run.command("damaged")
    assert run.one("check", check="timers")["status"] == "ok"
    assert "cut short" in run.one("check", check="framework", status="warn")["cause"]
    assert "/dev/socket/logdr" in run.one("check", check="logd", status="warn")["cause"]
    assert run.one("check", check="dumpsys")["status"] == "warn"
