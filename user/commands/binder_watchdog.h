// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A running Android makes binder calls all the time. If we see none, the probe is at fault. */

#include "kernel/probes.h"
#include "output/output.h"

struct output *binder_watchdog_new(enum binder_backend backend);
