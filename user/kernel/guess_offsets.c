// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/guess_offsets.h"

#include <unistd.h>

#include "guess_offsets.skel.h"
#include "kernel/guess_offsets_sockets.h"
#include "kernel/guess_offsets_tasks.h"

#ifdef __aarch64__
#define FIRST_ARGUMENT_OFFSET 0
#else
#define FIRST_ARGUMENT_OFFSET 112
#endif

int guess_offsets(struct layout *layout)
{
	struct guess_offsets_bpf *bpf = guess_offsets_bpf__open();
	int result;

	if (!bpf)
		return errno;
	bpf->rodata->own_pid = getpid();
	bpf->rodata->first_argument_offset = FIRST_ARGUMENT_OFFSET;
	result = -guess_offsets_bpf__load(bpf);
	if (!result && !guess_offsets_tasks(bpf, layout))
		result = -1;
	if (!result)
		guess_offsets_sockets(bpf, layout);
	guess_offsets_bpf__destroy(bpf);
	return result;
}
