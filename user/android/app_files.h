// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the text of two files says about an app's limits. */

#include "util/base.h"

#define PACKAGE_LIST "/data/system/packages.list"
/* About 200 bytes for each package. */
#define MAX_PACKAGE_LIST_BYTES (2 << 20)

/* From /proc/PID/cgroup. Android keeps a process out of there while it serves the foreground. */
bool is_background_cgroup(const char *text);
/* From the same: its path in the unified hierarchy, which Android freezes by. False without one. */
bool unified_cgroup_in(const char *text, char *path, size_t size);
/* From the package list: the lowest of the packages that have this uid, or 0. */
uint32_t target_sdk_in(const char *text, uint32_t uid);
