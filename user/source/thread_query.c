// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/thread_query.h"

#include "anrsnoop.skel.h"

bool inspect_thread(const struct source *source, uint32_t tid, enum inspect_flags flags,
		    struct thread_result *result)
{
	bool found = probes_run(source->probes.bpf->progs.inspect_thread, tid, flags, 0);

	*result = source->probes.bpf->bss->thread_result;
	return found;
}

bool inspect_file(const struct source *source, uint32_t tid, uint32_t fd,
		  struct file_result *result)
{
	bool found = probes_run(source->probes.bpf->progs.inspect_file, tid, fd, 0);

	*result = source->probes.bpf->bss->file_result;
	return found;
}

bool inspect_kernel_lock(const struct source *source, uint32_t tid,
			 struct kernel_lock_result *result)
{
	bool found = probes_run(source->probes.bpf->progs.inspect_kernel_lock, tid, 0, 0);

	*result = source->probes.bpf->bss->kernel_lock_result;
	return found;
}
