// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Whether the kernel may have skipped a probe, so that a wait which looks open has ended. */

#include "source/source.h"

/* Before each reading of the tables. */
void count_missed_events(struct source *source);
bool may_have_missed(const struct source *source, uint32_t tid, uint64_t since_ns);
