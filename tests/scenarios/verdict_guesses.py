# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The accuracy of guesses, over random stalls.

STALL_SEED, WAIT_COUNT and WAIT_CPUS choose others.
"""

import os
from collections import Counter

from rig.result import measure
from rig.scenario import part_name
from rig.truth import lines_of

from .stalls.generator import generate_waits
from .stalls.judge import Record
from .stalls.plan import plan_scenario
from .stalls.stall import LABEL

LEAST_RIGHT, MOST_INNOCENT = 0.9, 0.01
SEED = int(os.environ.get("STALL_SEED", 1))
COUNT = int(os.environ.get("WAIT_COUNT", 36))
CPUS = int(os.environ.get("WAIT_CPUS", 1))

guesses = plan_scenario(
    "guesses", cpus=CPUS, arches=["x86_64" if CPUS == 1 else "arm64"],
    timeout_s=60 + 15 * COUNT, host_timeout_s=120 + 10 * COUNT,
)
samples = {
    each.stall.plan.install(guesses, each.name): each for each in generate_waits(SEED, COUNT)
}
plays = [f"play_as {part_name(workload)} {workload}" for workload in samples]
guesses.script = "\n".join(["snoop_start --json", *plays, "snoop_stop"])


def judge_breach(run, workload, links):
    """Returns "right", "skips a thread", "short" or "innocent", and counts the links."""
    stall, part = samples[workload].stall, run.part(part_name(workload))
    (line,) = (each for each in lines_of(run, part.wait(LABEL)) if each["type"] == "breach")
    truth = [Record(part).who(link.routine) for link in stall.chain]
    tids, true_tids = [each["tid"] for each in line["chain"]], [each["tid"] for each in truth]
    for before, link in zip(tids, line["chain"][1:]):
        if before in true_tids:
            links[link["certainty"], link["tid"] in true_tids[true_tids.index(before) + 1 :]] += 1
    culprit = line["culprit"]
    # Beside a rival that spins, a spinning thread waits for the CPU half of its time.
    causes = (stall.cause, "starved") if stall.cause == "busy" else (stall.cause,)
    is_part_of_the_truth = tids == [tid for tid in true_tids if tid in tids]
    if is_part_of_the_truth and tids[-1] == true_tids[-1] and line["cause"] in causes:
        if culprit["tid"] == true_tids[-1] or line["cause"] == "starved":
            return "right" if tids == true_tids else "skips a thread"
    key = "tid" if culprit["tid"] else "pid"
    return "short" if culprit[key] in (None, *(each[key] for each in truth)) else "innocent"


@guesses.check
def random_waits_are_judged_right(run):
    links = Counter()
    results = {workload: judge_breach(run, workload, links) for workload in samples}
    score = Counter(results.values())
    right = score["right"] + score["skips a thread"]
    report = [
        f"seed {SEED}, {run.arch}, Linux {run.kernel}, {CPUS} CPUs: {dict(score)} of {COUNT}",
        *(
            f"{certainty} links: {links[certainty, True]} true, {links[certainty, False]} false"
            for certainty in ("certain", "inferred", "likely")
        ),
        *(
            f"{samples[workload].name} ({samples[workload].mechanism}): {result}"
            for workload, result in results.items()
            if result != "right"
        ),
    ]
    (run.folder / "accuracy.txt").write_text("\n".join(report) + "\n")
    measure("share of random waits not judged right (%)", 100 - 100 * right / COUNT)
    assert not links["certain", False] and not links["inferred", False], "\n".join(report)
    assert right >= LEAST_RIGHT * COUNT, "\n".join(report)
    assert score["innocent"] <= MOST_INNOCENT * COUNT, "\n".join(report)
