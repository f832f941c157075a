# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The checks that cannot hold in every guest, and why."""

from rig.features import BINDER_FREEZE, needs

needs(BINDER_FREEZE, "/a_frozen_server_fails_the_call$")
