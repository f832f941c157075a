// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Attaches the loaded programs, and notes for each probe why it is missing. */

#include "kernel/probes.h"
#include "kernel/tracefs.h"

void attach_probes(struct probes *probes, const struct binder_events *events);
