// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Programs that user space runs itself, to ask the kernel something. */

#include "shared.h"
#include "util/base.h"

struct bpf_program;
struct probes_bpf;

/* Returns the program's result, or 0 if it could not run. */
uint32_t probes_run(const struct bpf_program *program, uint64_t first, uint64_t second,
		    uint64_t third);
uint32_t probes_use_map(const struct probes_bpf *bpf, enum map_request request, uint64_t key);
