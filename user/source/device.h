// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The device's own counters of storage, memory and CPU pressure, which a job reads from /proc. */

#include "source/source.h"
#include "util/job.h"

struct job *device_reader_new(void);
/* Emits the reading that has come since the last call, if any, and with `again` starts another. */
void sample_device(struct job *reader, struct source *source, bool again);
