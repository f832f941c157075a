# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""The checks that cannot hold in every guest, and why."""

from rig.features import BINDER_FREEZE, BINDER_TYPES, CPUSET_V1, KERNEL_NAMES, MEASURABLE, needs

needs(BINDER_FREEZE, "/a_frozen_server_fails_the_call$")
needs(BINDER_TYPES, "/binder_is_read_in_the_driver$")
needs(KERNEL_NAMES, "stacks/a_busy_thread_shows_where_its_time_went$")
needs(CPUSET_V1, "timer_limits/")
needs(BINDER_TYPES, "/now/(each_verdict|a_deadlock|the_text|watch_warns)|/now_on_art/")
needs(MEASURABLE, "/missing_or_broken_btf_is_explained$")
