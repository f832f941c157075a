// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* doctor's checks of what Android offers: timers, transaction codes, the log and dumpsys. */

#include "cli/options.h"

void check_android_sources(const struct options *options);
