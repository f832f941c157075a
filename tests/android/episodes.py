# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""A seeded random session: a user, and apps that stall, recover and die."""

import random

from .session import DOWN, MOVE, UP, Session, sleep

LIMITS_MS = [5000, 5000, 5000, 8000, 10_000, 3000]
APPS, SPY, MONITOR = [f"com.example.app{n}" for n in range(4)], "com.example.spy", "com.example.ui"
# Nothing but a dump tells of these, so they keep this far from the deadline: see docs/input.md.
LAST_DUMP_MS = 1300
episodes = []


def episode(play):
    episodes.append(play)


class World(Session):
    """Each app has a column of the screen, and all its windows have one limit."""

    def __init__(self, seed):
        super().__init__()
        self.chance, self.windows, self.limits = random.Random(seed), {}, {}
        self.busy_ms = 0
        self.monitor(self.start(MONITOR))
        self.start(SPY)
        self.start_tracing()
        for app in APPS:
            self.launch(app)

    def launch(self, app):
        self.limits[app] = self.chance.choice(LIMITS_MS)
        self.start(app, instrumented=self.chance.random() < 0.2)
        self.windows[app] = self.new_window(app)

    def new_window(self, app):
        return self.window(app, APPS.index(app), self.limits[app])

    def bring_up(self, app):
        self.resume(app)
        self.focus(self.windows[app])
        self.wait(self.chance.uniform(30, 300))

    def other_than(self, app):
        return self.chance.choice([each for each in APPS if each != app])

    def stall_ms(self, app):
        """About half of them pass the limit."""
        share = self.chance.uniform(*self.chance.choice([(0.2, 1), (0.9, 1.1), (1, 2.4)]))
        ms = int(self.limits.get(app, 5000) * share)
        self.busy_ms += ms
        return ms

    def stall_at_next_event(self, app):
        self.react(app, "stall", sleep(self.stall_ms(app)))

    def wait_a_share(self, limit_ms):
        self.wait(self.chance.uniform(20, limit_ms))

    def use(self, app):
        column = APPS.index(app)
        self.chance.choice([
            self.key,
            lambda: self.tap(column),
            lambda: self.swipe(column, moves=self.chance.randrange(3, 20)),
            lambda: self.swipe(column, moves=5, fingers=2),
        ])()

    def play(self, count):
        plan = [episodes[number % len(episodes)] for number in range(count)]
        self.chance.shuffle(plan)
        for number, play in enumerate(plan):
            app = self.chance.choice(APPS)
            self.mark(f"{number}.{play.__name__}")
            self.bring_up(app)
            play(self, app)
            self.wait(self.busy_ms + self.chance.uniform(300, 1500))
            self.busy_ms = 0


@episode
def one_event_stalls(w, app):
    w.stall_at_next_event(app)
    w.use(app)


@episode
def the_user_keeps_trying(w, app):
    w.stall_at_next_event(app)
    for _ in range(w.chance.randrange(2, 9)):
        w.use(app)
        w.wait_a_share(2500)


@episode
def it_stalls_in_a_drag(w, app):
    w.touch(DOWN, APPS.index(app))
    for move in range(30):
        if move == 10:
            w.post(app, sleep(w.stall_ms(app)))
        w.touch(MOVE, APPS.index(app))
        w.wait(16)
    w.touch(UP, APPS.index(app))


@episode
def a_flood_fills_the_channel(w, app):
    w.stall_at_next_event(app)
    w.swipe(APPS.index(app), moves=w.chance.randrange(60, 150), gap_ms=w.chance.choice([4, 60]))


@episode
def it_stalls_again_as_it_recovers(w, app):
    w.stall_at_next_event(app)
    w.stall_at_next_event(app)
    for _ in range(6):
        w.use(app)
        w.wait_a_share(5000)


@episode
def it_falls_behind(w, app):
    each_ms, keys = w.chance.randrange(150, 700), w.chance.randrange(4, 16)
    w.slow(app, each_ms)
    for _ in range(keys):
        w.key()
        w.wait_a_share(400)
    w.wait(2 * keys * each_ms)
    w.slow(app, 0)


@episode
def one_event_is_finished_out_of_order(w, app):
    w.react(app, "held", finish_after_ms=w.stall_ms(app))
    for _ in range(4):
        w.use(app)
        w.wait_a_share(2000)


@episode
def two_apps_stall(w, app):
    for each in app, w.other_than(app):
        w.stall_at_next_event(each)
        w.tap(APPS.index(each))
        w.wait_a_share(3000)


@episode
def focus_leaves_a_stalled_app(w, app):
    w.post(app, sleep(w.stall_ms(app)))
    w.wait_a_share(1000)
    w.bring_up(w.other_than(app))
    w.key()


@episode
def a_new_window_stalls(w, app):
    w.limits[app] = w.chance.choice(LIMITS_MS)
    w.remove(w.windows[app])
    w.windows[app] = w.new_window(app)
    w.bring_up(app)
    w.stall_at_next_event(app)
    w.use(app)


@episode
def a_dialog_stalls_too(w, app):
    w.stall_at_next_event(app)
    w.use(app)
    w.wait_a_share(2000)
    w.focus(dialog := w.new_window(app))
    w.use(app)
    w.wait(w.busy_ms)
    w.remove(dialog)
    w.busy_ms = 0


@episode
def the_window_hides(w, app):
    w.stall_at_next_event(app)
    w.use(app)
    w.wait_a_share(w.limits[app])
    w.show(w.windows[app], False)
    w.wait(w.busy_ms)
    w.show(w.windows[app])
    w.busy_ms = 0


@episode
def the_window_goes(w, app):
    w.stall_at_next_event(app)
    w.use(app)
    w.wait_a_share(1.5 * w.limits[app])
    w.remove(w.windows[app])
    w.windows[app] = w.new_window(app)


@episode
def the_app_dies(w, app):
    w.stall_at_next_event(app)
    w.use(app)
    w.wait_a_share(1.5 * w.limits[app])
    w.kill(app)
    w.launch(app)
    w.busy_ms = 0


@episode
def a_spy_window_stalls(w, app):
    spy = w.window(SPY, APPS.index(app), spy=True)
    w.stall_at_next_event(SPY)
    w.swipe(APPS.index(app), moves=w.chance.randrange(10))
    w.wait(w.busy_ms)
    w.remove(spy)
    w.busy_ms = 0


@episode
def a_monitor_stalls(w, app):
    w.stall_at_next_event(MONITOR)
    w.use(app)


@episode
def dispatch_is_switched_off(w, app):
    w.stall_at_next_event(app)
    w.use(app)
    w.wait_a_share(w.limits[app] - LAST_DUMP_MS - 200)
    w.dispatch(False)
    w.wait(w.busy_ms)
    w.dispatch(True)
    w.busy_ms = 0


def await_focus(w):
    w.focus(None)
    w.wait(50)
    w.key()


@episode
def focus_comes_late(w, app):
    await_focus(w)
    w.wait_a_share(12_000)
    w.focus(w.windows[app])


@episode
def the_user_gives_up_on_focus(w, app):
    other = w.other_than(app)
    await_focus(w)
    w.wait_a_share(5000 - LAST_DUMP_MS)
    w.chance.choice([
        lambda: w.tap(APPS.index(other)),
        lambda: w.tap(APPS.index(app)),
        lambda: w.bring_up(other),
        lambda: w.resume(),
        lambda: w.dispatch(False),
    ])()
    w.wait(6000)
    w.dispatch(True)
