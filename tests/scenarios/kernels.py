# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Other kernels, page sizes and word sizes, and the ways around missing types."""

import re

from rig import Guest, Scenario, scenario
from rig.truth import MS, alarms, assert_exact, assert_same_wait, assert_summary, done_of

from .binder import binder
from .errors import assert_error
from .faults import faults
from .framework import stories
from .framework.script import Script
from .input import inputs
from .stalls import endings
from .stalls.judge import add_case
from .stalls.stall import Stall
from .verdict_looper import looper

ARGS = "--json --min 0"
# The hogs spin for seconds, and test the scheduler more than the probes.
INPUT_CASES = "^(?!.*_hog)"
A_FEW_INPUT_CASES = "android_(10|14)|a_refused|never_polled|an_app_that_dies_raises|removes"
A_FEW_BINDER_CASES = "are_right|tagged|reentrant|only_a_main|a_dead_server|reject"

BOTH_WORD_SIZES = """
workload() {
    if [ "$1" = arm32 ]; then shift; /bin/workload32 "$@"; else /bin/workload "$@"; fi
}
"""
HIDE_BTF = "mount -t tmpfs none /sys/kernel/btf\n"


def on(kernel, name, arch="arm64", **options):
    options = {"args": ARGS} | options
    return Scenario(name, arches=[arch], kernels=[kernel], pinned=True, **options)


def add_verdicts(to):
    add_case(to, "verdict_across_binder_and_a_lock", endings.sleeping(Stall().via_binder().via_lock()))
    add_case(to, "verdict_deadlock", endings.deadlocked(Stall().via_binder().via_lock().via_binder()))
    add_case(to, "verdict_binder_pool", endings.behind_a_full_pool(Stall()))
    add_case(to, "verdict_frozen_server", endings.calling_a_frozen_server(Stall()))
    add_case(to, "verdict_idle", endings.idle_in_its_looper(Stall()))


def add_32_bit_apps(to):
    to.setup += BOTH_WORD_SIZES
    to.files["/bin/workload32"] = "{build}/arm32/workload"
    to.borrow(inputs, f"{A_FEW_INPUT_CASES}|the_demo", through="arm32")
    to.borrow(binder, f"{A_FEW_BINDER_CASES}|behind_other|no_thread_takes", through="arm32")


def expect_probes(of, present, absent=(), losses=()):
    @of.check
    def the_right_probes_attach(run):
        probes = set(run.one("ready")["probes"])
        assert {"input", "binder", *present} <= probes and not probes & set(absent), probes
        assert run.status == 0, run.stderr
        assert [line["what"] for line in run.find("lost")] == list(losses), run.find("lost")


# Android's init sets this limit, and before Linux 5.11 maps count against it.
oldest = on("5.10", "oldest_kernel", setup="ulimit -l 64; ulimit -l >memlock\n")
newest = on("6.12", "newest_kernel")
for each in oldest, newest:
    each.borrow(inputs, INPUT_CASES)
    each.borrow(binder)
    add_verdicts(each)
expect_probes(oldest, ["scheduler", "binder_tracefs"])
# The loss is the hostile app's answer in pieces.
expect_probes(newest, ["scheduler"], losses=["input_message"])
add_32_bit_apps(newest)
# Its input probe is another, which sees a send only afterwards.
newest.borrow(faults, "hostile")
add_32_bit_apps(on("6.1", "compat"))
# So is its probe on sched_switch.
like_looper = {field: getattr(looper, field) for field in ("args", "setup", "files", "guest")}
on("6.12", "newest_looper", **like_looper).borrow(looper, "keeps_polling|at_rest|frozen|busy_message")


@newest.check
def binder_is_read_in_the_driver(run):
    assert "binder_tracefs" not in run.one("ready")["probes"]


@oldest.check
def it_starts_under_a_memlock_limit_of_64_kib(run):
    assert run.text("memlock") == "64\n" and run.one("ready") and "fix:" not in run.stderr


# Only with a --min above two ticks, and only here for input, does a fast wait end without the clock.
@scenario(
    arches=["arm64"],
    kernels=["6.12"],
    pinned=True,
    script="""
    snoop_start --json --min 20
    for each in binder_plain binder_slow binder_reentrant input_batches input_near_misses; do play $each; done
    snoop_stop
    """,
)
def fast_waits_are_counted_and_only_slow_ones_have_lines(run):
    assert_summary(run)
    slow = [wait for wait in run.waits() if wait["end_ns"] - wait["start_ns"] >= 20 * MS]
    assert 0 < len(slow) == len(run.find("done")) < len(run.waits())
    for wait in slow:
        assert_same_wait(done_of(run, wait), wait)


def expect_kprobes_inside(kernel, *functions, **options):
    script = """
    mount -t debugfs none /sys/kernel/debug
    snoop_start --json --looper
    cp /sys/kernel/debug/kprobes/list kprobes
    snoop_stop
    """

    @on(kernel, f"kprobes_on_{kernel}", script=script, **options).check
    def the_busy_ones_lie_past_the_entry(run):
        for function in functions:
            (offset,) = re.findall(rf" {function}(?:[.$]\S+)?\+(\w+)", run.text("kprobes"))
            assert int(offset, 16), run.text("kprobes")


# Debian's unix_seqpacket_sendmsg overwrites x0 before its first branch.
expect_kprobes_inside("6.1", "__arm64_sys_epoll_pwait")
expect_kprobes_inside("gki", "__arm64_sys_epoll_pwait", "unix_seqpacket_sendmsg", slow=True)


large_pages = on("6.12-16k", "large_pages", setup="grep KernelPageSize /proc/self/smaps >pages\n")
large_pages.borrow(inputs, f"{A_FEW_INPUT_CASES}|the_demo")
large_pages.borrow(binder, A_FEW_BINDER_CASES)


@large_pages.check
def pages_are_16_kib(run):
    assert run.text("pages").split()[1:3] == ["16", "kB"]
    assert_summary(run)


# QEMU's own algorithm for pointer authentication is slow.
MTE = Guest(qemu_args=("-M", "mte=on", "-cpu", "max,pauth-impdef=on"))
for kernel, mode in ("6.1", "sync"), ("6.12", "sync"), ("6.12", "async"):
    tagged = on(kernel, f"mte_{mode}_on_{kernel}", guest=MTE, setup=f"export MTE={mode}\n")
    tagged.borrow(binder, "are_right|token|batch|reject")
    expect_probes(tagged, ["scheduler"])

broadcast = Script(14)
broadcast.tell(stories.intents_with_a_uri)
tagged = broadcast.scenario(
    "mte_timers", "--android 14.0", "export MTE=sync\n", arches=["arm64"], guest=MTE, pinned=True
)
expect_probes(tagged, ["timers"])


forced = on(
    "6.1",
    "tracefs_under_debugfs",
    "x86_64",
    args=f"{ARGS} --binder tracefs",
    setup="umount /sys/kernel/tracing; mount -t debugfs none /sys/kernel/debug\n",
)
forced.borrow(binder)
add_verdicts(forced)
expect_probes(forced, ["binder_tracefs"])


@forced.case("binder_counted_by_perf")
def other_perf_users_still_get_binder_events(run):
    assert_exact(run)
    assert run.notes["counted"] == len(run.waits(interface="com.example.IServer")) > 0, run.notes


# The driver stays the C one. This shows the choice, and not the Rust driver's own events.
rust = on(
    "6.1",
    "rust_driver",
    "x86_64",
    script=f"""
    mkdir -p /tmp/modules/binder/parameters
    echo rust >/tmp/modules/binder/parameters/impl
    mount --bind /tmp/modules /sys/module
    snoop_start {ARGS}
    play binder_plain
    snoop_stop
    umount /sys/kernel/tracing
    capture unmounted anrsnoop --json -d 0.1
    """,
)
expect_probes(rust, ["binder_tracefs"])


@rust.check
def calls_are_timed_through_tracefs(run):
    assert_exact(run)


@rust.check
def a_missing_tracefs_is_explained(run):
    unmounted = run.command("unmounted")
    assert unmounted.status == 0 and "binder" not in unmounted.one("ready")["probes"]
    words = " ".join(unmounted.stderr.split())
    assert "mount -t tracefs" in words and "/sys/kernel/debug/tracing" in words, words


# The driver seems to have types, so the fast probes are tried, and the kernel refuses them.
refusing = on(
    "5.10",
    "fast_probes_refused",
    setup=f"""
    cat /sys/kernel/btf/vmlinux >/tmp/own.btf
    {HIDE_BTF}
    cp /tmp/own.btf /sys/kernel/btf/vmlinux
    touch /sys/kernel/btf/binder_linux
    capture doctor anrsnoop doctor
    """,
)
refusing.borrow(binder, A_FEW_BINDER_CASES)
add_verdicts(refusing)
expect_probes(refusing, ["scheduler", "binder_tracefs"])


@refusing.check
def the_fall_back_to_the_portable_probes_is_announced(run):
    for each in run, run.command("doctor"):
        words = " ".join(each.stderr.split())
        assert each.status == 0 and "portable" in words and "doctor --verbose" in words, words


# As LTO leaves them on Android 12 and 13. Without BTF, the measuring kprobe needs the name too.
LTO_NAMES = (
    ("unix_seqpacket_sendmsg", "unix_seqpacket_sendmsg.llvm.7"),
    ("unix_release", "unix_release.4e2"),
)
renamed = on(
    "5.10",
    "lto_names",
    guest=Guest(renamed_symbols=LTO_NAMES),
    setup=HIDE_BTF + "grep -E ' unix_(seqpacket_sendmsg|release)([.]|$)' /proc/kallsyms >symbols\n",
)
renamed.borrow(inputs, A_FEW_INPUT_CASES)
expect_probes(renamed, ["channel_close"])


@renamed.check
def the_kernel_has_only_the_new_names(run):
    assert set(run.text("symbols").split()[2::3]) == {new for _, new in LTO_NAMES}


untyped = on("5.10", "no_btf", setup=HIDE_BTF)
untyped.borrow(inputs, "^(?!.*(_hog|the_demo))")
untyped.borrow(binder)
expect_probes(untyped, ["binder_tracefs"], ["scheduler"])


@untyped.check
def it_says_once_that_there_are_no_verdicts(run):
    assert run.stderr.count("fix:") == 1 and "--btf" in run.stderr, run.stderr
    assert alarms(run) and all(line.get("cause") in (None, "unknown") for line in alarms(run))


BAD_FILES = {"missing": "No such file", "cut": "BTF", "noise": "BTF", "folder": "BTF"}
from_file = on(
    "5.10",
    "btf_file",
    args=f"{ARGS} --btf /tmp/own.btf",
    files={"/other.btf": "{build}/arm64/linux-6.1.btf"},
    setup=f"""
    cat /sys/kernel/btf/vmlinux >/tmp/own.btf
    {HIDE_BTF}
    head -c 100000 /tmp/own.btf >/tmp/cut
    head -c 100000 /bin/anrsnoop | tail -c 50000 >/tmp/noise
    mkdir /tmp/folder
    for name in {" ".join(BAD_FILES)}; do capture $name anrsnoop -d 1 --btf /tmp/$name; done
    capture other anrsnoop -d 1 --btf /other.btf
    """,
)
from_file.borrow(inputs, A_FEW_INPUT_CASES)
from_file.borrow(binder, A_FEW_BINDER_CASES)
add_verdicts(from_file)
expect_probes(from_file, ["scheduler"])


@from_file.check
def another_kernels_file_is_refused_by_a_field(run):
    other = run.command("other")
    assert_error(other, 1, "/other.btf")
    assert re.search(r"\w+\.\w+\S*\s+at\s+offset\s+\d+", other.stderr), other.stderr


@from_file.check
def a_missing_or_damaged_file_is_explained(run):
    for name, topic in BAD_FILES.items():
        assert_error(run.command(name), 1, f"/tmp/{name}")
        assert topic in " ".join(run.command(name).stderr.split()), run.command(name).stderr


@scenario(
    arches=["x86_64"],
    pinned=True,
    guest=Guest(kernel_args="lockdown=confidentiality"),
    script="capture locked anrsnoop -d 1",
)
def lockdown_is_named(run):
    assert_error(run.command("locked"), 1, "lockdown=confidentiality")
