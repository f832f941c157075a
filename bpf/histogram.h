// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Counts every wait in a histogram. */

#include "maps.h"

/* `detail` is an input event's type, or a binder call's code. */
static __always_inline void histogram_add(__u32 process_index, enum wait_kind kind, __u32 detail,
					  __u64 interface_id, __u64 latency_ns)
{
	(void)process_index, (void)kind, (void)detail, (void)interface_id, (void)latency_ns;
}
