# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Random sessions under Android's own InputDispatcher. DISPATCHER_SEEDS chooses others."""

import os

from android.episodes import World
from android.judge import anrs_of, assert_agrees, count_score
from android.session import FAST_GUEST

EPISODES = 209
SEEDS = os.environ.get("DISPATCHER_SEEDS", "1").split()

for seed in SEEDS:
    world = World(int(seed))
    world.play(EPISODES)
    scenario = world.scenario(
        f"dispatcher_random_{seed}",
        records=False,
        guest=FAST_GUEST,
        arches=["x86_64"],
        timeout_s=6000,
        host_timeout_s=1500,
    )

    @scenario.check
    def every_anr_is_foreseen_and_no_breach_is_false(run):
        result = assert_agrees(run, wrong_guesses=EPISODES // 50)
        assert len(result.on_time) > EPISODES // 3
        guesses = [line for line in result.on_time if line["limit_guessed"]]
        assert len(guesses) < len(result.on_time) / 10, "a guess must be the exception"
        count_score(result, "against the dispatcher")

    @scenario.check
    def the_summary_counts_each_anr_once(run):
        summary = run.one("summary")
        anrs = len(anrs_of(run))
        assert summary["anrs_foreseen"] + summary["anrs_missed"] == anrs, summary
        assert summary["lost"] == 0, summary
