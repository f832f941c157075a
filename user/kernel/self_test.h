// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Proves each attached probe with traffic of our own, so that silence is not taken for health. */

#include "kernel/probes.h"

struct proof {
	uint64_t events; /* from the whole device meanwhile, or UINT64_MAX if it does not count them
			  */
	bool seen;	 /* the probe has drawn the right conclusion from our traffic */
};

void run_self_test(struct probes *probes, struct proof proofs[PROBE_COUNT]);
