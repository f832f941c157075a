# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""A short run of every fuzz target, from its seeds and with a fixed random seed."""

from fuzz.run import FOLDER, fuzz, targets
from rig import host_test

NEEDS = [f"fuzz/{name}_fuzz" for name in targets()]
RUNS = 3000


def declare(name):
    def test(host):
        assert any((FOLDER / "seeds" / name).glob("*")), f"tests/fuzz/seeds/{name} has no seed"
        outcome = fuzz(host.build, name, host.scratch, "-seed=1", f"-runs={RUNS}")
        assert outcome.passed, outcome.log[-4000:]
        assert outcome.figure("number_of_executed_units") >= RUNS, outcome.log[-1000:]

    test.__name__ = f"fuzz_{name}"
    host_test(test)


for target in targets():
    declare(target)
