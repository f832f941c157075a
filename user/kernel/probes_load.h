// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Chooses the BPF programs that suit this kernel, loads them and attaches them. */

#include "kernel/probes.h"

/* What the user can say about loading. */
struct probe_options {
	const char *btf_file;
	enum binder_backend binder;
	bool verbose;
};

/* Fails only if nothing at all can be timed. `status` tells what else is missing. */
int probes_open(struct probes *probes, struct settings settings,
		const struct probe_options *options, struct problem *problem);
void probes_close(struct probes *probes);
