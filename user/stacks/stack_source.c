// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/stack_source.h"

#include "anrsnoop.skel.h"
#include "stacks/symboliser.h"

#define MAX_FOLLOWED 256
#define SNAPSHOT_GAP_NS (100 * MS)
/* Longer than the gap between two samples of a stall that is far past its limit. */
#define FORGET_NS (600 * MS)

struct followed {
	uint32_t tid;
	uint64_t sampled_ns;
	uint64_t sum_exec_ns;
	uint64_t snapshot_due_ns;
	uint64_t offcpu_ns; /* time off the CPU that no snapshot stands for yet */
};

struct sampler {
	struct plugin plugin;
	struct symboliser symboliser;
	struct followed threads[MAX_FOLLOWED];
	size_t count;
	uint64_t lost_in_kernel;
	struct stack_request request;
};

static uint32_t *kernel_slot(struct source *source, uint32_t tid)
{
	return &source->probes.bpf->bss->sampled_threads[tid % SAMPLED_THREADS];
}

static struct followed *follow(struct sampler *sampler, uint32_t tid, uint64_t now_ns)
{
	for (size_t i = 0; i < sampler->count; i++) {
		if (sampler->threads[i].tid == tid)
			return &sampler->threads[i];
	}
	if (sampler->count == MAX_FOLLOWED)
		return NULL;
	sampler->threads[sampler->count] = (struct followed){ .tid = tid, .sampled_ns = now_ns };
	return &sampler->threads[sampler->count++];
}

static void send_request(struct sampler *sampler)
{
	subprocess_request(&sampler->symboliser.subprocess, &sampler->request,
			   offsetof(struct stack_request, record.user) +
				   sampler->request.record.user_bytes);
}

static void take_snapshot(struct sampler *sampler, struct source *source,
			  const struct thread_fact *sample, uint64_t weight_ns)
{
	const struct probes_bpf *bpf = source->probes.bpf;
	const struct thread *thread = &sample->view.thread;
	struct stack_request *request = &sampler->request;

	if (!probes_run(bpf->progs.inspect_registers, thread->tid, 0, 0))
		return;
	memset(request, 0, offsetof(struct stack_request, record.user));
	request->weight_ns = weight_ns;
	request->sum_exec_ns = sample->sum_exec_ns;
	request->moment = sample->part == PART_RUNNING ? MOMENT_STARVED : MOMENT_BLOCKED;
	request->record.head = (struct record){ .ts_ns = source->now_ns,
						.pid = thread->process.pid,
						.tid = thread->tid };
	memcpy(request->record.registers, bpf->bss->registers_result,
	       sizeof(request->record.registers));
	send_request(sampler);
}

/* Time on a CPU is the probe's to sample. The samples of a chain stand for the rest. */
static void note_sample(struct plugin *plugin, struct source *source, struct fact *fact)
{
	struct sampler *sampler = CONTAINER_OF(plugin, struct sampler, plugin);
	const struct thread_fact *sample = &fact->thread;
	struct followed *thread;
	bool offcpu;

	if (fact->type != FACT_THREAD)
		return;
	thread = follow(sampler, sample->view.thread.tid, fact->ts_ns);
	if (!thread) {
		sampler->symboliser.subprocess.lost++;
		return;
	}
	*kernel_slot(source, thread->tid) = thread->tid;
	offcpu = sample->part != PART_RUNNING || sample->sum_exec_ns == thread->sum_exec_ns;
	if (offcpu)
		thread->offcpu_ns += fact->ts_ns - thread->sampled_ns;
	thread->sampled_ns = fact->ts_ns;
	thread->sum_exec_ns = sample->sum_exec_ns;
	if (!offcpu || fact->ts_ns < thread->snapshot_due_ns)
		return;
	take_snapshot(sampler, source, sample, thread->offcpu_ns);
	thread->offcpu_ns = 0;
	thread->snapshot_due_ns = fact->ts_ns + SNAPSHOT_GAP_NS;
}

static void pass_sample(struct plugin *plugin, struct source *source, const struct record *record,
			size_t size)
{
	struct sampler *sampler = CONTAINER_OF(plugin, struct sampler, plugin);
	const struct stack_record *sample = (const struct stack_record *)record;

	(void)source;
	if (record->type != RECORD_STACK || size < sizeof(*sample))
		return;
	sampler->request.moment = MOMENT_ON_CPU;
	sampler->request.weight_ns = CPU_SAMPLES_PER_STACK * CPU_SAMPLE_NS;
	memcpy(&sampler->request.record, sample,
	       offsetof(struct stack_record, user) + sample->user_bytes);
	send_request(sampler);
}

static void sweep(struct plugin *plugin, struct source *source)
{
	struct sampler *sampler = CONTAINER_OF(plugin, struct sampler, plugin);
	uint64_t lost = SHARED(source->probes.bpf->bss->lost_stacks);

	for (size_t i = sampler->count; i--;) {
		if (source->now_ns - sampler->threads[i].sampled_ns < FORGET_NS)
			continue;
		*kernel_slot(source, sampler->threads[i].tid) = 0;
		sampler->threads[i] = sampler->threads[--sampler->count];
	}
	sampler->symboliser.subprocess.lost += lost - sampler->lost_in_kernel;
	sampler->lost_in_kernel = lost;
	subprocess_collect(&sampler->symboliser.subprocess, source);
}

static void close_sampler(struct plugin *plugin)
{
	struct sampler *sampler = CONTAINER_OF(plugin, struct sampler, plugin);

	subprocess_stop(&sampler->symboliser.subprocess);
	free(sampler);
}

struct plugin *stack_source_open(const struct probes *probes)
{
	struct sampler *sampler = allocate(sizeof(*sampler));

	if (symboliser_start(&sampler->symboliser, probes)) {
		free(sampler);
		return NULL;
	}
	sampler->plugin = (struct plugin){ .sweep = sweep,
					   .record = pass_sample,
					   .annotate = note_sample,
					   .close = close_sampler };
	return &sampler->plugin;
}
