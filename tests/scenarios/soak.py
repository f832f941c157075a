# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Process churn, for minutes or for the SOAK_HOURS that `make soak` sets."""

import os

from rig import Scenario
from rig.result import measure
from rig.truth import BREACHES, assert_alarms, assert_summary

from .faults import hash_maps

HOURS = int(os.environ.get("SOAK_HOURS", 0))
# A day has more processes, threads and channels than the tables hold, so a leaked slot shows.
SECONDS, SECONDS_PER_APP = (HOURS * 3600, 25) if HOURS else (360, 3)
MAX_GROWTH_KIB = 128

soak = Scenario(
    "soak",
    workload=f"soak $snoop {SECONDS} {SECONDS_PER_APP}",
    arches=["x86_64"],
    timeout_s=SECONDS + 600,
    host_timeout_s=300 + 300 * HOURS,
)


@soak.check
def every_wait_is_counted_and_every_stall_breaches(run):
    stalls = {wait["label"]: BREACHES for wait in run.waits() if wait["label"]}
    assert stalls
    assert_alarms(run, stalls)
    assert_summary(run)


@soak.check
def resident_memory_is_flat(run):
    samples = [text.split() for key, text in run.notes.items() if key.startswith("resident ")]
    resident_kib = [int(sample[1]) for sample in samples]
    # By then it has told of a stall, and so has touched the code and the buffers for one.
    settled_kib = resident_kib[len(resident_kib) // 4 :]
    growth_kib = max(settled_kib) - settled_kib[0]
    measure("growth of resident memory in the soak (KiB)", growth_kib)
    assert growth_kib <= MAX_GROWTH_KIB, resident_kib


@soak.check
def it_takes_no_huge_pages(run):
    assert run.notes["huge pages"].split() == ["THP_enabled:", "0"]


@soak.check
def the_maps_hold_no_more_than_at_the_start(run):
    assert hash_maps(run, "after") == hash_maps(run, "before")
