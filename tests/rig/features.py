# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""What some guests lack, so that a check which needs it is skipped by name."""

import re
from typing import Callable, Optional

ARM64 = "an arm64 CPU"
X86_64 = "an x86-64 CPU"
BINDER_FREEZE = "BINDER_FREEZE (Linux 5.13)"
BINDER_TYPES = "the binder driver's types"
KERNEL_NAMES = "bpf_snprintf (Linux 5.13), to name kernel frames under kptr_restrict"
MEASURABLE = "a layout that can be measured without BTF, which Linux 7.3 has not"
CPUSET_V1 = "the cpuset controller in cgroup v1, which Debian's 6.12 leaves out"

# From the architecture, the kernel series and anrsnoop's extra arguments.
IS_MISSING: dict[str, Callable[[str, str, str], bool]] = {
    ARM64: lambda arch, series, args: arch != "arm64",
    X86_64: lambda arch, series, args: arch != "x86_64",
    BINDER_FREEZE: lambda arch, series, args: series == "5.10",
    BINDER_TYPES: lambda arch, series, args: series in ("5.10", "rust") or "--binder tracefs" in args,
    KERNEL_NAMES: lambda arch, series, args: series == "5.10",
    MEASURABLE: lambda arch, series, args: series in ("newest", "rust"),
    CPUSET_V1: lambda arch, series, args: series.startswith("6.12") or series == "newest",
}

_needs: list[tuple[str, str]] = []


def needs(feature: str, *patterns: str) -> None:
    """The checks whose SCENARIO/CHECK matches a pattern cannot hold without the feature."""
    _needs.extend((feature, pattern) for pattern in patterns)


def missing_feature(name: str, arch: str, series: str, args: str) -> Optional[str]:
    for feature, pattern in _needs:
        if re.search(pattern, name) and IS_MISSING[feature](arch, series, args):
            return feature
    return None
