# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Runs anrsnoop in QEMU guests and hands its output to checks. See docs/testing.md."""

from .guest import Guest
from .result import Run
from .scenario import Host, Scenario, host_test, scenario

__all__ = ["Guest", "Host", "Run", "Scenario", "host_test", "scenario"]
