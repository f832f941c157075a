// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The flags for Android's other timers. */

#include "cli/flag.h"

extern const struct flag_group timer_flags;
