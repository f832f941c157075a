// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Where the kernel's types come from, and what they say that it can do. */

#include <limits.h>

#include "util/log.h"

enum types_source {
	TYPES_KERNEL,
	TYPES_FILE,
	TYPES_MEASURED,
};

struct kernel_types {
	enum types_source source;
	char path[PATH_MAX]; /* for libbpf; empty for the kernel's own */
	bool direct;	     /* programs can read the current task in place */
	bool sockets;
	bool binder;
	bool send_tracepoint;
};

/* `file` is from --btf, or NULL. */
int find_kernel_types(struct kernel_types *types, const char *file, struct problem *problem);
/* What is lost with TYPES_MEASURED, and how to get it back. */
void explain_missing_types(struct problem *problem);
