# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The accuracy of verdicts over random stalls. STALL_SEED and STALL_COUNT choose others."""

import os
from collections import Counter

from rig.result import measure
from rig.scenario import part_name
from rig.truth import lines_of

from .stalls.generator import generate
from .stalls.judge import Record, expected_culprit, name_of, verdict_faults
from .stalls.plan import plan_scenario
from .stalls.stall import LABEL

TARGET = 0.98
SEED = int(os.environ.get("STALL_SEED", 1))
COUNT = int(os.environ.get("STALL_COUNT", 204))

accuracy = plan_scenario(
    "accuracy", arches=["x86_64"], timeout_s=60 + 15 * COUNT, host_timeout_s=120 + 4 * COUNT
)
samples = {each.stall.plan.install(accuracy, each.name): each for each in generate(SEED, COUNT)}
plays = [f"play_as {part_name(workload)} {workload}" for workload in samples]
accuracy.script = "\n".join(["snoop_start --json", *plays, "snoop_stop"])


def judge_stall(run, workload):
    """Returns what is wrong with any of its lines, and whether one blames a wrong process."""
    stall, part = samples[workload].stall, run.part(part_name(workload))
    record, lines = Record(part), lines_of(run, part.wait(LABEL))
    types = [line["type"] for line in lines]
    faults = [] if types == ["warn", "warn", "breach", "done"] else [f"the lines are {types}"]
    wrongly_blamed = False
    for line in lines:
        faults += [f"{name_of(line)}: {fault}" for fault in verdict_faults(stall, record, line)]
        blamed = (line.get("culprit") or {}).get("pid")
        wrongly_blamed |= blamed not in (None, expected_culprit(stall, record, line)["pid"])
    return faults, wrongly_blamed


@accuracy.check
def random_stalls_are_judged_right(run):
    total, right, lengths = Counter(), Counter(), Counter()
    wrong_processes, mistakes = 0, []
    for workload, sample in samples.items():
        faults, wrongly_blamed = judge_stall(run, workload)
        total[sample.stall.cause] += 1
        right[sample.stall.cause] += not faults
        lengths[len(sample.stall.chain)] += 1
        wrong_processes += wrongly_blamed
        if faults:
            mistakes.append(f"{sample.name} ({sample.mechanism}): {'; '.join(faults[:4])}")
    headline = f"{right.total()} of {COUNT} right, {wrong_processes} with a wrong process blamed"
    report = [
        f"seed {SEED}, {run.arch}, Linux {run.kernel}: {headline}",
        *(f"{cause}: {right[cause]} of {total[cause]}" for cause in total),
        f"stalls by chain length: {dict(sorted(lengths.items()))}",
        *mistakes,
    ]
    (run.folder / "accuracy.txt").write_text("\n".join(report) + "\n")
    measure("share of random stalls judged wrong (%)", 100 * len(mistakes) / COUNT)
    assert right.total() >= TARGET * COUNT and not wrong_processes, "\n".join(report[:40])
