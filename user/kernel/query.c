// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/query.h"

#include <bpf/bpf.h>

#include "wakes.h"

#include "anrsnoop.skel.h"

uint32_t probes_run(const struct bpf_program *program, uint64_t first, uint64_t second,
		    uint64_t third)
{
	uint64_t arguments[] = { first, second, third };
	LIBBPF_OPTS(bpf_test_run_opts, run, .ctx_in = arguments, .ctx_size_in = sizeof(arguments));

	return bpf_prog_test_run_opts(bpf_program__fd(program), &run) ? 0 : run.retval;
}

uint32_t probes_use_map(const struct probes_bpf *bpf, enum map_request request, uint64_t key)
{
	return probes_run(bpf->progs.use_map, request, key, 0);
}
