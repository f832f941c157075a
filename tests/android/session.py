# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Writes the script that system_server plays. Only wait() and the gestures take time."""

import itertools
from dataclasses import dataclass, replace

from rig import Guest, Scenario

FILES = {
    "/android": "{build}/{arch}/android",
    "/android/guest": "{root}/tests/android/guest",
    "/android/framework.jar": "{build}/framework/13/aosp.jar",
}
DOWN, UP, MOVE, POINTER_DOWN, POINTER_UP = 0, 1, 2, 5, 6
COLUMN_WIDTH = 100
# The dispatcher is built without optimisation. At 1 ns an instruction it keeps a phone's pace.
FAST_GUEST = Guest(shift=0)


# Actions: what a thread of an app can be told to do.
def sleep(ms):
    return f"sleep {ms}"


def java(method):
    """A static method of a class under java/com/example, as in "stalls.Locks.sleep"."""
    return f"java {method}"


def call(label, app, action, code=1):
    """A binder call, for which a binder thread of that app does the action."""
    return f"call {label} {app} {code} {action}"


@dataclass(frozen=True)
class Window:
    id: int
    app: str
    column: int = 0


class Session:
    def __init__(self, java=False):
        """With `java`, the zygote starts ART, and every app is a Java app."""
        self.java, self.lines, self.checks = java, [], []
        self.ids, self.uids = itertools.count(1), {}

    def say(self, *words):
        self.lines.append(" ".join(str(int(w) if isinstance(w, bool) else w) for w in words))

    def wait(self, ms):
        self.say("wait", int(ms))

    def start_tracing(self):
        """What came before happens before anrsnoop starts. By default, nothing does."""
        self.say("await_tracer")

    def start(self, app, instrumented=False):
        """Under instrumentation, ActivityManager logs no ANR."""
        self.say("start", app, self.uids.setdefault(app, 10100 + len(self.uids)), instrumented)
        return app

    def kill(self, app):
        self.say("kill", app)

    def resume(self, app=""):
        """Makes the app's activity the focused application, or none."""
        self.say("resume", app)

    def window(self, app, column=0, limit_ms=5000, spy=False, title=None):
        """On top of the others in its column of the screen."""
        window = Window(next(self.ids), app, column)
        name = f"{0x1A2B000 + window.id:x} {title or f'{app}/{app}.Main'}"
        self.say("window", window.id, app, name.encode().hex(), limit_ms, column, spy)
        return window

    def monitor(self, app):
        """It gets a copy of every event."""
        window = Window(next(self.ids), app)
        self.say("monitor", window.id, app, f"PointerEventDispatcher{window.id}".encode().hex())
        return window

    def show(self, window, shown=True):
        self.say("show", window.id, shown)

    def set_limit(self, window, limit_ms):
        self.say("limit", window.id, limit_ms)

    def remove(self, window):
        self.say("remove", window.id)

    def focus(self, window=None):
        self.say("focus", window.id if window else 0)

    def dispatch(self, enabled):
        self.say("dispatch", enabled)

    def open_app(self, app, **window_options):
        """Starts it, and gives its one window the focus."""
        self.resume(self.start(app))
        window = self.window(app, **window_options)
        self.focus(window)
        self.wait(100)
        return window

    def key(self):
        for action in DOWN, UP:
            self.say("key", action)
            self.wait(20)

    def touch(self, action, column=0, fingers=1):
        self.say("touch", action, column * COLUMN_WIDTH + COLUMN_WIDTH // 2, fingers)

    def swipe(self, column=0, moves=0, gap_ms=8, fingers=1):
        """Without moves, a tap."""
        self.touch(DOWN, column)
        for count in range(2, fingers + 1):
            self.wait(gap_ms)
            self.touch(POINTER_DOWN | count - 1 << 8, column, count)
        for _ in range(moves):
            self.wait(gap_ms)
            self.touch(MOVE, column, fingers)
        for count in range(fingers, 1, -1):
            self.wait(gap_ms)
            self.touch(POINTER_UP | count - 1 << 8, column, count)
        self.wait(30)
        self.touch(UP, column)

    tap = swipe

    def post(self, app, action):
        """The app's main thread does the action, as soon as it is free."""
        self.say("order", app, action)

    def react(self, app, label, action=sleep(0), finish_after_ms=0):
        """It does it for the next key or finger that goes down, whose record gets the label."""
        self.post(app, f"react {label} {finish_after_ms} {action}")
        self.wait(20)

    def slow(self, app, ms):
        """From now on, each of its events takes this long."""
        self.post(app, f"slow {ms}")

    def mark(self, name):
        self.say("mark", name)

    def case(self, play):
        """Decorator: `play(session)` adds steps, and returns a test of what came of them."""
        self.mark(name := play.__name__)
        judge = play(self)
        self.wait(1000)
        self.mark(name)

        def check(run):
            first, last = (r["ts_ns"] for r in run.records if r["name"] == name)
            judge(replace(run, span_ns=(first, last)))

        check.__name__ = name
        self.checks.append(check)

    def setup(self):
        """Shell that starts this Android. `android_play` then plays the session."""
        lines = self.lines if "await_tracer" in self.lines else ["await_tracer", *self.lines]
        return "\n".join([
            "cat >/tmp/session <<'END'", *lines, "END",
            ". /android/guest/init.sh",
            f"android_start /tmp/session {'java' if self.java else ''}",
        ])

    def scenario(self, name, args="--json", records=True, **options):
        """With `records`, system_server prints the truth about each event and each call."""
        if records:
            self.say("records")
        options.setdefault("script", f"snoop_start {args}\nandroid_play\nsnoop_stop")
        scenario = Scenario(name, setup=self.setup(), files=FILES, **options)
        for check in self.checks:
            scenario.check(check)
        return scenario
