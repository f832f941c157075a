// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/guess_offsets.h"

#include <unistd.h>

#include "kernel/guess_offsets_sockets.h"
#include "kernel/guess_offsets_tasks.h"
#include "measure.skel.h"

#ifdef __aarch64__
#define FIRST_ARGUMENT_OFFSET 0
#else
#define FIRST_ARGUMENT_OFFSET 112
#endif

int measure_layout(struct layout *layout)
{
	struct measure_bpf *bpf = measure_bpf__open();
	int result;

	if (!bpf)
		return errno;
	bpf->rodata->own_pid = getpid();
	bpf->rodata->first_argument_offset = FIRST_ARGUMENT_OFFSET;
	result = -measure_bpf__load(bpf);
	if (!result && !measure_tasks(bpf, layout))
		result = -1;
	if (!result)
		measure_sockets(bpf, layout);
	measure_bpf__destroy(bpf);
	return result;
}
