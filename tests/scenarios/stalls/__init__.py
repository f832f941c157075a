# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Builds stalls whose cause, chain and culprit are known by construction, and judges verdicts."""
