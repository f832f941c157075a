# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""What `make one` must install and build for a test.

A file of scenarios lists in NEEDS what its tests use besides the files that they copy into a guest:
paths under the build folder, and groups of scripts/packages as "+GROUP".
"""

import platform
import re
import sys
from typing import Callable, Iterable

HOST_ARCH = platform.machine().replace("aarch64", "arm64")
# The package groups that it takes to make a path.
GROUPS = {
    r"^arm64/": "arm64",
    r"^arm64/(workload|android|logd)": "guest-arm64",
    r"^arm32/": "kernels",
    r"/workload$": "guest",
    r"/(android|logd)$": "android",
    r"^framework/": "framework",
    r"^unit/|name_methods": "unit",
    r"^fuzz": "fuzz",
}
# Files that one rule makes together, and the one that make knows.
MADE_WITH = {r"(framework/\d+)/.*": r"\1/aosp.jar", r"(\w+/stacks)/.*": r"\1/base.apk"}


def needs_of_test(test: Callable) -> set[str]:
    return {f"{HOST_ARCH}/anrsnoop", *getattr(sys.modules[test.__module__], "NEEDS", ())}


def needs_of_guest(arch: str, sources: Iterable[str]) -> set[str]:
    built = [each.removeprefix("{build}/") for each in sources if each.startswith("{build}/")]
    return {each.format(arch=arch) for each in ["{arch}/anrsnoop", "{arch}/workload", *built]}


def as_lines(needs: set[str]) -> str:
    """The package groups, and on a second line the paths."""
    paths = {need for need in needs if not need.startswith("+")}
    for pattern, made in MADE_WITH.items():
        paths = {re.sub(pattern, made, path) for path in paths}
    groups = {"build", *(need[1:] for need in needs if need.startswith("+"))}
    groups |= {group for each, group in GROUPS.items() for path in paths if re.search(each, path)}
    return f"{' '.join(sorted(groups))}\n{' '.join(sorted(paths))}"
