# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Scripts for tests/workload/timers/script.c, and the judging of what anrsnoop made of them.

Each story has an app of its own, so that all the stories of a script run side by side.
"""

from dataclasses import dataclass
from typing import Optional, Sequence

from rig import Scenario
from rig.result import measure
from rig.truth import ALARM_TOLERANCE_NS, BREACHES, MS, WARNS

from .parcels import BINDER, JOB_PERMISSION, SECRET, Framework, am_proc_start, code_list

TIMER_KINDS = ("service", "broadcast", "provider", "app_start", "foreground_start", "job", "focus")
EXTENDED_BY_CPU_DELAY_FROM = dict(
    foreground_broadcast=14, background_broadcast=14, bind_application=14, start_foreground=16
)
# Keeps the alarms of different stories apart.
STAGGER_MS = 53
NEAR_MISS_MS = 150

PRIVATE_FOLDERS = """
for folder in /dev/socket /data/system /system/framework /system/bin /dev/cpuset; do
	mkdir -p $folder && mount -t tmpfs none $folder
done
"""
FREEZER_GROUP = "/sys/fs/cgroup/cached_apps"
FREEZER = f"mkdir -p {FREEZER_GROUP} && echo 0 >{FREEZER_GROUP}/cgroup.freeze\n"
START_LOGD = "logd=$(logd & echo $!)\n"


def write_file(path, text, mode="644"):
    return f"cat >{path} <<'END_OF_FILE'\n{text}END_OF_FILE\nchmod {mode} {path}\n"


@dataclass
class Expected:
    timer: str
    start: str
    end: Optional[str]
    limit_ms: Optional[float]
    alarms: Sequence[int]
    outcome: Optional[str]
    fields: dict


class Story:
    """Times are milliseconds from the story's own start. Each step returns its label."""

    def __init__(self, script, name):
        self.script, self.name = script, name
        self.android, self.release = script.android, script.android.release
        self.zero_ms = STAGGER_MS * len(script.stories)
        self.process = f"com.example.{name}"
        self.component = f"{self.process}/{self.process}.Main"
        self.app = script.actor(self.process)
        self.expected = []
        self.further_checks = []

    def other(self, name, uid=None):
        return self.script.actor(f"{self.process}.{name}", uid)

    def step(self, verb, at_ms, actor, target, word="-", number=0, repeats=1, hold_ms=0,
             padding=0, patch_at=-1, token=0, data=b""):
        label = f"{self.name}.{len(self.script.steps)}"
        at_ms = int(self.zero_ms + at_ms)
        numbers = [at_ms, actor, target, number, repeats, hold_ms, padding, patch_at, token]
        line = " ".join([verb, label, word, *map(str, numbers), data.hex()])
        self.script.steps.append((at_ms, line))
        return label

    def call(self, at_ms, actor, target, parcel, **options):
        data, word = parcel.data, f"{parcel.interface}.{parcel.method}"
        verb = "oneway" if parcel.oneway else "call"
        options.update(patch_at=data.find(BINDER), token=parcel.token, data=data)
        return self.step(verb, at_ms, actor, target, word, **options)

    def system(self, at_ms, parcel, **options):
        return self.call(at_ms, 0, self.app, parcel, **options)

    def answer(self, at_ms, parcel, **options):
        return self.call(at_ms, self.app, 0, parcel, **options)

    def log(self, at_ms, entry, writer=0, about=None, ahead_s=0):
        options = dict(number=entry.log, patch_at=entry.pid_at, data=entry.data, padding=ahead_s)
        return self.step("log", at_ms, writer, about or self.app, **options)

    def kill(self, at_ms):
        return self.step("kill", at_ms, 0, self.app)

    def freeze(self, at_ms, frozen=True):
        """The script's setup must have FREEZER, and the app a cgroup: see join_freezer()."""
        return self.step("write", at_ms, 0, 0, f"{FREEZER_GROUP}/cgroup.freeze", int(frozen))

    def join_freezer(self):
        self.step("cgroup", 0, 0, self.app, f"{FREEZER_GROUP}/cgroup.procs")

    def package(self, target_sdk):
        uid = self.script.actors[self.app][0]
        self.script.packages += (
            f"{self.process} {uid} 0 /data/user/0/{self.process} "
            f"default:targetSdkVersion={target_sdk} 3003 0 1\n"
        )

    def expect(self, timer, start, end, limit_ms=None, alarms=(), outcome="finished", **fields):
        """A wait from one step to another. The story's app may have no waits but these."""
        self.expected.append(Expected(timer, start, end, limit_ms, alarms, outcome, fields))

    def judge(self, run):
        lines = [
            line
            for line in run.lines
            if line.get("kind") in TIMER_KINDS
            and line["process"] == self.process
        ]
        for expected in self.expected:
            # The Rust driver refuses a call before its tracepoint, so no timer even starts.
            if run.kernel == "rust" and expected.outcome == "failed" and expected.start == expected.end:
                continue
            start = run.wait(expected.start)
            own = [
                line
                for line in lines
                if line["timer"] == expected.timer
                and start["start_ns"] - MS <= line["start_ns"] <= start["end_ns"] + MS
            ]
            lines = [line for line in lines if line not in own]
            pid = run.notes[self.process]
            is_extended = self.release >= EXTENDED_BY_CPU_DELAY_FROM.get(expected.timer, 99)
            judge_wait(run, expected, own, pid, run.notes[f"{pid}.run_delay_ns"] * is_extended)
        assert not lines, f"a wait that Android does not time: {lines[0]}"
        for check in self.further_checks:
            check(run)


def judge_wait(run, expected, lines, pid, most_extension_ns):
    assert len({line["id"] for line in lines}) == 1, f"not one wait for {expected}: {lines}"
    raised = [line for line in lines if line["type"] != "done"]
    percents = [line.get("percent", 100) for line in raised]
    assert percents == list(expected.alarms), f"alarms at {percents}%, for {expected}"
    for line in lines:
        assert line["pid"] == pid, line
        for key, value in expected.fields.items():
            assert line.get(key, value) == value, f"{key} should be {value!r}: {line}"
        if expected.limit_ms:
            extension_ns = line["limit_ns"] - expected.limit_ms * MS
            assert 0 <= extension_ns <= most_extension_ns, f"{expected}: {line}"
    for line, percent in zip(raised, percents):
        delay_ns = line["ts_ns"] - line["start_ns"] - line["limit_ns"] * percent // 100
        assert 0 <= delay_ns <= ALARM_TOLERANCE_NS or not expected.limit_ms, (delay_ns, line)
        assert line["cause"] and line["chain"][0]["pid"] == pid, line
        if expected.limit_ms:
            measure("delay of a timer's alarm (ms)", delay_ns / MS)
    done = [line for line in lines if line["type"] == "done"]
    assert len(done) == (expected.end is not None), f"{expected}: {done}"
    if done:
        end, end_ns = run.wait(expected.end), done[0]["start_ns"] + done[0]["latency_ns"]
        assert done[0]["outcome"] == expected.outcome, done[0]
        assert end["start_ns"] - MS <= end_ns <= end["end_ns"] + MS, (dict(end), done[0])


def end_a_timer_of_each_kind(s):
    """With built-in codes, a kind raises no alarm before one of its timers has been seen to end."""
    a = s.android
    s.log(0, am_proc_start(s.process, "content provider", s.component))
    s.system(0, a.scheduleCreateService(s.component, permission=JOB_PERMISSION))
    s.system(0, a.scheduleReceiver(s.component))
    s.system(0, a.job("startJob", 1))
    for call in [a.attachApplication(), a.plain("publishContentProviders"), a.finishReceiver(),
                 a.serviceDoneExecuting(), a.job_answer("acknowledgeStartMessage", 1),
                 a.startService(s.component, True)]:
        s.answer(100, call)
    s.system(200, a.scheduleServiceArgs(s.component))
    for call in a.serviceDoneExecuting(1), a.setServiceForeground(s.component):
        s.answer(300, call)


class Script:
    def __init__(self, release, proven=True):
        self.android = Framework(release)
        self.actors = [(1000, "system_server")]
        self.steps, self.stories = [], []
        self.packages = ""
        if proven:
            end_a_timer_of_each_kind(Story(self, "proof"))

    def actor(self, name, uid=None):
        self.actors.append((uid or 10200 + len(self.actors), name))
        return len(self.actors) - 1

    def tell(self, tell, name=None, *arguments):
        story = Story(self, name or tell.__name__)
        tell(story, *arguments)
        self.stories.append(story)

    def tell_both(self, tell):
        """Once to the breach and once to a near miss. `tell` gets the time of the answer."""
        self.tell(tell, f"{tell.__name__}_breach", 300, BREACHES)
        self.tell(tell, f"{tell.__name__}_near_miss", -NEAR_MISS_MS, WARNS)

    def text(self):
        steps = sorted(self.steps, key=lambda step: step[0])
        last = f"rest end - {steps[-1][0] + 1000} 0 0 0 0 0 0 -1 0 "
        actors = [f"actor {uid} {name}" for uid, name in self.actors]
        return "\n".join([*actors, *(line for _, line in steps), last, ""])

    def scenario(self, name, args="", setup="", codes="/tmp/codes", files={}, **options):
        """Adds a test for each story."""
        scenario = Scenario(
            name,
            workload=f"timer_script /tmp/script {codes}",
            # Only the clock orders the steps, and a first stack takes tens of ms of this slow CPU.
            args=f"--json --min 0 --no-stacks {args}",
            setup=PRIVATE_FOLDERS
            + START_LOGD
            + write_file("/tmp/script", self.text())
            + write_file("/tmp/codes", code_list(self.android.release))
            + write_file("/data/system/packages.list", self.packages)
            + setup,
            files=files | {"/bin/logd": "{build}/{arch}/logd"},
            **options,
        )
        for story in self.stories:

            def judge(run, story=story):
                story.judge(run)

            judge.__name__ = story.name
            scenario.check(judge)

        @scenario.check
        def ends_cleanly_and_tells_no_secret(run):
            assert run.status == 0, run.stderr
            for secret in SECRET, "keyCode", "1592648317", "7654321":
                assert secret not in run.stdout + run.stderr, secret
            for kind in TIMER_KINDS:
                assert run.lines[-1]["waits"][kind] >= len(run.find("done", kind=kind))

        return scenario
