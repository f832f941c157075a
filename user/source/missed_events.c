// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/missed_events.h"

#include <bpf/bpf.h>

#include "anrsnoop.skel.h"

static uint64_t misses_of(const struct bpf_program *program)
{
	struct bpf_prog_info info = { 0 };
	uint32_t size = sizeof(info);

	if (bpf_program__autoload(program))
		bpf_obj_get_info_by_fd(bpf_program__fd(program), &info, &size);
	return info.recursion_misses;
}

/* See preempts_programs(). A send is missed only if both of its programs are skipped. */
void count_missed_events(struct source *source)
{
	const struct probes_bpf *bpf = source->probes.bpf;
	uint64_t first = misses_of(bpf->progs.on_socket_sent_first);
	uint64_t second = misses_of(bpf->progs.on_socket_sent_second);
	uint64_t misses = MIN(first, second) + misses_of(bpf->progs.on_binder_transaction) +
			  misses_of(bpf->progs.on_binder_received) +
			  misses_of(bpf->progs.on_binder_return);

	if (misses <= source->misses)
		return;
	emit_loss(source, "skipped_probe", misses - source->misses);
	source->misses = misses;
	source->missed_ns = source->now_ns;
}

/* bpf/skipped_probes.h tells of kprobes and classic tracepoints. */
bool may_have_missed(const struct source *source, uint32_t tid, uint64_t since_ns)
{
	return source->missed_ns >= since_ns ||
	       SHARED(source->probes.bpf->bss->unprobed_ns[tid % UNPROBED_CELLS]) >= since_ns;
}
