# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""--stacks and --java-stacks, against stalls in functions that the workload names."""

import json
import re
import subprocess

from rig import Guest, Scenario, scenario
from rig.truth import BREACHES, MS, assert_alarms, done_of, lines_of

from .stalls.plan import plan_scenario, step, until
from .stalls.stall import LABEL, Stall

LIMIT_NS = 2000 * MS
ARGS = "--limit input=2s --stacks"
LIBRARIES = [f"lib{name}.so" for name in ("plain", "stripped", "hostile", "pointers", "mini")]
RUNTIME = "libart.so base.odex boot.oat method.code plain.jit stale.jit packed.jit standard.dex compact.dex container.dex".split()
FILES = {f"/app/{name}": "{build}/{arch}/stacks/" + name for name in [*LIBRARIES, "base.apk", *RUNTIME]}
FILES["/app/debuggerd"] = "{root}/tests/android/guest/debuggerd.sh"
IN_LIBRARY = ["read_assets", "hostile", "game::Engine::load", "library_entry"]


def first_warning(run, label="stall"):
    return lines_of(run, run.wait(label))[0]


def heaviest(link, kind="native"):
    return link["stacks"][kind]["stacks"][0]["frames"]


def assert_in_order(frames, *names):
    rest = iter(frames)
    assert all(any(name in frame for frame in rest) for name in names), (names, frames)


def library_frames(run):
    """The frames between the two of the workload's that enclose the library's."""
    frames = heaviest(first_warning(run)["chain"][0])
    inner = frames.index("called_by_library (workload)")
    assert "call_library (workload)" in frames, frames
    return frames[inner + 1 : frames.index("call_library (workload)")]


def assert_named(run, module):
    assert library_frames(run) == [f"{name} ({module})" for name in IN_LIBRARY], library_frames(run)


def weight_ns(profile, name):
    stacks = profile["stacks"]
    return sum(stack["weight_ns"] for stack in stacks if name in "\n".join(stack["frames"]))


def tool_output(run, *command):
    return subprocess.check_output(command, cwd=run.build / run.arch / "stacks", text=True)


def functions_by_binutils(run, frames):
    """Looks frames of the stripped library up as its owner would, in the unstripped one."""
    build_id = re.search(r"Build ID: (\w+)", tool_output(run, "readelf", "-n", "libplain.so"))[1]
    found = [re.fullmatch(rf"libstripped.so\+(0x\w+) \(build id {build_id}\)", f) for f in frames]
    assert all(found), frames
    addr2line = {"arm64": "aarch64", "x86_64": "x86_64"}[run.arch] + "-linux-gnu-addr2line"
    return tool_output(run, addr2line, "-fe", "libplain.so", *(f[1] for f in found)).split()[::2]


native = Scenario(
    "stacks",
    args=f"--json {ARGS} --java-stacks --write recording",
    files=FILES,
    setup="""
    echo 2 >/proc/sys/kernel/kptr_restrict
    mount -t tmpfs tmpfs /system/bin
    cp /app/debuggerd /system/bin/
    cp /app/libplain.so gone.so
    cp /app/libplain.so short.so
    chmod 666 short.so
    """,
)


@native.case("stacks_of_a_chain")
def every_thread_of_the_chain_has_both_stacks(run):
    assert_alarms(run, {"stall": [50, 90, 100]}, LIMIT_NS)
    for line in lines_of(run, run.wait("stall")):
        caller, server, owner = line["chain"]
        assert_in_order(heaviest(caller), "ioctl", "binder_call", "save_on_main_thread", "app_loop")
        assert_in_order(heaviest(server), "syscall", "monitor_enter", "write_to_database")
        assert_in_order(heaviest(owner), "nanosleep", "sleep_ms", "upload_everything", "thread_main")
        driver = {"gki": "binder_ioctl", "rust": "rust_binder::rust_binder_ioctl"}.get(run.kernel, "binder_ioctl [binder_linux]")
        assert_in_order(heaviest(caller, "kernel"), driver, "sys_ioctl")
        assert_in_order(heaviest(server, "kernel"), "futex_wait")
        assert_in_order(heaviest(owner, "kernel"), "nanosleep")
        for link in line["chain"]:
            assert "[incomplete]" not in heaviest(link), link
            missing_ns = line["ts_ns"] - line["start_ns"] - link["stacks"]["native"]["sampled_ns"]
            assert 0 <= missing_ns < 900 * MS, link


@native.case("stacks_of_a_busy_thread")
def a_busy_thread_shows_where_its_time_went(run):
    stacks = done_of(run, run.wait("stall"))["chain"][0]["stacks"]
    total_ns = run.notes["decoding_ns"] + run.notes["reading_ns"]
    for name, key in ("decode_bitmaps", "decoding_ns"), ("read_zeroes", "reading_ns"):
        share = weight_ns(stacks["native"], name) / stacks["native"]["sampled_ns"]
        assert abs(share - run.notes[key] / total_ns) < 0.1, (name, share, run.notes)
    assert stacks["native"]["sampled_ns"] > total_ns / 2, stacks
    assert stacks["native"]["functions"][0]["frame"] == "spin_ms (workload)", stacks
    # With names, although kptr_restrict hides the addresses in kallsyms.
    assert weight_ns(stacks["kernel"], "vfs_read") > run.notes["reading_ns"] / 4, stacks["kernel"]


@native.case("stacks_of_a_starved_thread")
def a_starved_thread_shows_where_it_was_preempted(run):
    warning = first_warning(run)
    assert warning["cause"] == "starved", warning
    assert_in_order(heaviest(warning["chain"][0]), "lose_the_cpu", "app_loop")


@native.case("stacks_in_a_library /app/base.apk")
def a_library_in_an_apk_is_named(run):
    assert_named(run, "base.apk!lib/abi/libplain.so")


@native.case("stacks_in_a_library /app/libmini.so")
def compressed_symbols_and_frames_are_used(run):
    assert_named(run, "libmini.so")


@native.case("stacks_in_a_library /app/libpointers.so")
def frame_pointers_stand_in_for_tables(run):
    assert_named(run, "libpointers.so")


@native.case("stacks_in_a_library gone.so vanish")
def a_deleted_library_is_named(run):
    assert_named(run, "gone.so (deleted)")


@native.case("stacks_in_a_library short.so shrink")
def a_library_that_shrinks_costs_only_a_counted_stack(run):
    assert first_warning(run)["chain"][0]["stacks"]
    assert {line["what"] for line in run.find("lost")} == {"stack_samples"}


@native.case("stacks_in_a_library /app/libstripped.so")
def a_stripped_library_gives_offsets_and_its_build_id(run):
    *hidden, exported = library_frames(run)
    assert exported == "library_entry (libstripped.so)"
    assert functions_by_binutils(run, hidden) == [*IN_LIBRARY[:2], "_ZN4game6Engine4loadEPvl"]


@native.case("stacks_in_a_library /app/libstripped.so spin")
def samples_in_one_stripped_function_add_up(run):
    profile = first_warning(run)["chain"][0]["stacks"]["native"]
    hottest = profile["functions"][0]
    assert hottest["weight_ns"] > 0.8 * profile["sampled_ns"] > 200 * MS, profile
    assert functions_by_binutils(run, [hottest["frame"]]) == ["read_assets"]


@native.case("stacks_in_a_library /app/libhostile.so")
def a_symbol_cannot_forge_a_frame(run):
    assert library_frames(run)[1] == "evil\x1b[2J forged_frame<script> (libhostile.so)"
    assert "\x1b" not in run.stdout


@native.case("stacks_of_brief_sleeps")
def a_thread_that_blocks_briefly_has_stacks(run):
    stacks = first_warning(run)["chain"][0]["stacks"]
    assert stacks["native"]["functions"][0]["frame"] == "clock_nanosleep (workload)", stacks
    assert stacks["native"]["functions"][0]["weight_ns"] > 300 * MS, stacks
    assert_in_order(stacks["native"]["stacks"][0]["frames"], "nap_at_depth", "nap_often", "app_loop")
    assert "nanosleep" in stacks["kernel"]["functions"][0]["frame"], stacks


@native.case("stacks_in_a_signal_handler")
def a_stack_goes_on_below_a_signal_handler(run):
    frames = heaviest(first_warning(run)["chain"][0])
    assert_in_order(frames, "sleep_in_handler", "raise", "take_a_signal", "app_loop")
    assert "[incomplete]" not in frames, frames


INTERPRETED = [
    "at com.example.Standard.nativeCall(Native method)",
    "at com.example.Standard.run(Standard.kt:42)",
    "at com.example.Compact.run(Compact.kt:42)",
    "at com.example.Second.run(Second.kt:42)",
]
JIT = ["at com.example.Hot.plain(JIT method)", "at com.example.Hot.packed(JIT method)"]
OAT = ["at ?.?(Compiled method) [DEDUPED]", "at com.example.Ahead.ofTime(Compiled method) [DEDUPED]"]
NO_DEX = "[Java method: its dex file is unlisted or damaged]"
NO_JIT = "[JIT code: ART's list of it is damaged or lacks this method]"


def managed_frames(run):
    assert_alarms(run, {"stall": [50]}, LIMIT_NS)
    assert not run.find("lost")
    return [frame for frame in heaviest(first_warning(run)["chain"][0]) if "(workload)" not in frame]


for state in "sound", "changing":

    @native.case(f"stacks_of_a_runtime {state}", f"every_kind_of_java_frame_is_named_from_{state}_lists")
    def every_kind_of_java_frame_is_named(run):
        assert managed_frames(run) == INTERPRETED + JIT + OAT, managed_frames(run)


for state in "looping", "lying":

    @native.case(f"stacks_of_a_runtime {state}", f"{state}_lists_give_notes")
    def such_lists_give_notes(run):
        assert managed_frames(run)[:4] == [NO_DEX] * 3 + [NO_JIT], managed_frames(run)


@native.case("stacks_of_a_runtime damaged")
def a_damaged_dex_file_costs_only_its_own_frame(run):
    expected = [*INTERPRETED[:2], NO_DEX, INTERPRETED[3], *JIT, *OAT]
    assert managed_frames(run) == expected, managed_frames(run)


def dumped(run):
    """The pids that debuggerd was run on."""
    return [int(line.split()[1]) for line in run.text("debuggerd.calls").splitlines()]


def java_frames(line):
    return [link["stacks"].get("java", {}).get("frames") for link in line["chain"]]


@native.case("java_frozen_before_the_warning")
def a_frozen_process_is_never_dumped(run):
    done = done_of(run, run.wait("stall"))
    assert java_frames(done) == [["[no dump: the process is frozen]"]]
    assert not (run.folder / "debuggerd.calls").exists() or done["pid"] not in dumped(run)


@native.case("stacks_of_a_chain")
def a_native_process_is_never_dumped(run):
    assert java_frames(done_of(run, run.wait("stall"))) == [None] * 3


@native.case("java_sleeps com.example.failing")
def a_failed_dump_says_so(run):
    done = done_of(run, run.wait("stall"))
    assert java_frames(done) == [["[no dump: debuggerd printed no threads]"]]


@native.case("java_sleeps com.example.hanging 12000")
def a_hanging_debuggerd_delays_no_alarm(run):
    assert_alarms(run, {"stall": [50, 90, 100]}, LIMIT_NS)
    done = done_of(run, run.wait("stall"))
    assert java_frames(done) == [["[no dump: debuggerd took more than 10 s]"]]


@native.check
def no_kernel_address_is_printed(run):
    assert run.status == 0 and not re.search(r"ffff[0-9a-f]{12}", run.stdout), run.stderr


@native.check
def a_replay_gives_the_same_stacks(run):
    replay = tool_output(run, run.build / "x86_64/anrsnoop", "report", "-j", run.folder / "recording")
    live, replayed = (
        [line["chain"] for line in map(json.loads, output.splitlines()) if line.get("chain")]
        for output in (run.stdout, replay)
    )
    assert any("stacks" in chain[0] for chain in live) and live == replayed


@native.check
def a_report_names_stripped_frames_by_their_build_id(run):
    folder = run.build / run.arch / "stacks"
    replay = tool_output(run, run.build / "x86_64/anrsnoop", "report", "-j", "--symbols", folder, run.folder / "recording")
    assert "libstripped.so+0x" in run.stdout and "libstripped.so+0x" not in replay
    assert '"game::Engine::load (libstripped.so)"' in replay


@scenario(
    script="""
    snoop_start --json --limit input=2s
    workers() { grep -lx anrsnoop-stacks /proc/[0-9]*/comm | cut -d/ -f3 | sort -n; }
    workers >idle
    play stacks_of_a_chain
    worker=$(workers | tail -n 1)
    cat /proc/$worker/status >worker.status
    cat /proc/$worker/maps >worker.maps
    cat /proc/$snoop/maps >tracer.maps
    ls -l /proc/$worker/fd >worker.fds
    snoop_stop
    """,
    arches=["x86_64"],
)
def stacks_are_read_by_default_in_a_sandbox(run):
    assert_in_order(heaviest(first_warning(run)["chain"][2]), "upload_everything")
    assert len(run.text("idle").split()) == 1, "only the supervisor runs before a stall"
    status = dict(line.split(":\t", 1) for line in run.text("worker.status").splitlines())
    dac_read_search, sys_ptrace, checkpoint_restore = 1 << 2, 1 << 19, 1 << 40
    assert int(status["CapPrm"], 16) == dac_read_search | sys_ptrace | checkpoint_restore, status
    assert (status["NoNewPrivs"], status["Seccomp"]) == ("1", "2"), status
    assert "bpf-map" in run.text("tracer.maps") and "anon_inode" not in run.text("worker.maps")
    targets = re.findall(r"-> ([^:\n]*)", run.text("worker.fds"))
    assert sorted(targets) == ["/dev/null"] * 3 + ["socket"], targets


@scenario(workload="stacks_in_a_library /app/base.apk", args="--limit input=2s", files=FILES, arches=["x86_64"])
def stacks_add_only_the_place_to_the_default_text(run):
    assert "It was in read_assets (base.apk!lib/abi/libplain.so)." in " ".join(run.stdout.split())
    assert "stack:" not in run.stdout, run.stdout


@scenario(workload="stacks_of_a_chain", args="--json --limit input=2s --no-stacks", arches=["x86_64"])
def stacks_can_be_turned_off(run):
    assert len(first_warning(run)["chain"]) == 3 and "stacks\":" not in run.stdout


locked = plan_scenario("stacks_locked", args="--json --stacks", arches=["x86_64"])
in_mmap = Stall().ends_in("sleep", step("mmap"))
in_mmap.tail.process.thread("faulter", step("hold_mmap_lock"), at_ms=-100)
other = in_mmap.plan.app("com.example.other").routine(until("sleep", 5800), step("finish"))
in_mmap.plan.dispatcher.body.insert(-2, step("tap", other.process.number, other.number, text="other"))


@locked.case(in_mmap.plan.install(locked, "in_mmap"))
def locked_memory_holds_up_no_alarm_and_no_other_stack(run):
    assert_alarms(run, {LABEL: BREACHES, "other": BREACHES})
    stuck = first_warning(run, LABEL)["chain"][0]
    assert_in_order(heaviest(stuck, "kernel"), "mmap")
    assert heaviest(stuck) == ["[the process's memory is locked or gone]"]
    assert_in_order(heaviest(first_warning(run, "other")["chain"][0]), "nanosleep", "app_loop")


signed = Scenario(
    "stacks_signed",
    args=f"--json {ARGS}",
    files=FILES,
    arches=["arm64"],
    guest=Guest(qemu_args=("-cpu", "max,pauth-impdef=on,sve=off")),
)

for library in "libplain.so", "libpointers.so":

    @signed.case(f"stacks_in_a_library /app/{library}", library.removesuffix(".so"))
    def authentication_codes_are_removed(run, library=library):
        assert_named(run, library)


@signed.check
def the_cpu_signs_return_addresses(run):
    """A code has seven random bits, so one of the two can be zero by chance."""
    assert any(note["value"] for note in run.records if note["key"] == "authentication_code")


@scenario(
    script="snoop_start --json --limit input=2s\n/bin/workload32 demo >demo.records\nsnoop_stop",
    files={"/bin/workload32": "{build}/arm32/workload"},
    arches=["arm64"],
)
def stacks_of_a_32_bit_process_say_what_they_lack(run):
    culprit = run.find("warn")[0]["chain"][-1]
    innermost, note = heaviest(culprit)
    assert innermost.endswith(" (workload32)") and note == "[no callers: a 32-bit process]", culprit
    assert_in_order(heaviest(culprit, "kernel"), "nanosleep")


text = Scenario(
    "stacks_text",
    workload="stacks_in_a_library /app/libhostile.so",
    args=f"{ARGS} --java-stacks",
    files=FILES,
    arches=["x86_64"],
)


@text.check
def text_shows_harmless_stacks_in_80_columns(run):
    lines = run.stdout.splitlines()
    assert_in_order(lines, "WARN", "stack:", "kernel, 100%", "native, 100%", "evil\\x1b[2J forged")
    assert "\x1b" not in run.stdout and max(map(len, lines)) <= 80


@text.check
def a_missing_debuggerd_is_reported_and_the_run_goes_on(run):
    assert run.status == 0 and "cannot run /system/bin/debuggerd" in run.stderr, run.stderr


@scenario(
    workload="stacks_of_a_chain",
    args=f"--json {ARGS}",
    setup="mount -t tmpfs none /sys/kernel/btf",
    arches=["x86_64"],
)
def stacks_without_btf_are_declined_and_alarms_go_on(run):
    assert "no stacks are taken" in run.stderr and "--btf" in run.stderr, run.stderr
    assert run.status == 0 and run.find("breach"), run.stderr
