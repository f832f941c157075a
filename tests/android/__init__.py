# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""A small Android, of Android's own parts, for scenarios. See docs/testing.md."""

from .session import Session, call, java, sleep

__all__ = ["Session", "call", "java", "sleep"]
