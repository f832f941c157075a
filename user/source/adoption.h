// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Finds the waits that were open before the probes came, and reports them until they end. */

#include "source/source.h"

/* It needs settings.verdicts, and takes its time: call it before the loop runs. */
struct plugin *adoption_open(struct source *source, const struct rules *rules);
