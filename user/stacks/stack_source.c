// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/stack_source.h"

#include "anrsnoop.skel.h"
#include "stacks/symboliser.h"

#define MAX_FOLLOWED 256
#define SNAPSHOT_GAP_NS (100 * MS)
/* Longer than the gap between two looks at a stall that is far past its limit. */
#define FORGET_NS (600 * MS)

struct followed {
	uint32_t tid;
	uint64_t looked_ns;
	uint64_t exec_ns;
	uint64_t snapshot_due_ns;
	uint64_t away_ns; /* time off the CPU that no snapshot stands for yet */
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
	sampler->threads[sampler->count] = (struct followed){ .tid = tid, .looked_ns = now_ns };
	return &sampler->threads[sampler->count++];
}

static void ask(struct sampler *sampler)
{
	worker_ask(&sampler->symboliser.worker, &sampler->request,
		   offsetof(struct stack_request, record.user) +
			   sampler->request.record.user_bytes);
}

static void take_snapshot(struct sampler *sampler, struct source *source,
			  const struct thread_fact *look, uint64_t weight_ns)
{
	const struct probes_bpf *bpf = source->probes.bpf;
	const struct thread *thread = &look->view.thread;
	struct stack_request *request = &sampler->request;

	if (!probes_ask(bpf->progs.inspect_registers, thread->tid, 0, 0))
		return;
	memset(request, 0, offsetof(struct stack_request, record.user));
	request->weight_ns = weight_ns;
	request->exec_ns = look->exec_ns;
	request->moment = look->part == PART_RUNNING ? MOMENT_STARVED : MOMENT_BLOCKED;
	request->record.head = (struct record){ .ts_ns = source->now_ns,
						.pid = thread->process.pid,
						.tid = thread->tid };
	memcpy(request->record.registers, bpf->bss->registers_answer,
	       sizeof(request->record.registers));
	ask(sampler);
}

/* Time on a CPU is the probe's to sample. The looks at a chain stand for the rest. */
static void note_look(struct plugin *plugin, struct source *source, struct fact *fact)
{
	struct sampler *sampler = CONTAINER_OF(plugin, struct sampler, plugin);
	const struct thread_fact *look = &fact->thread;
	struct followed *thread;
	bool away;

	if (fact->type != FACT_THREAD)
		return;
	thread = follow(sampler, look->view.thread.tid, fact->ts_ns);
	if (!thread) {
		sampler->symboliser.worker.lost++;
		return;
	}
	*kernel_slot(source, thread->tid) = thread->tid;
	away = look->part != PART_RUNNING || look->exec_ns == thread->exec_ns;
	if (away)
		thread->away_ns += fact->ts_ns - thread->looked_ns;
	thread->looked_ns = fact->ts_ns;
	thread->exec_ns = look->exec_ns;
	if (!away || fact->ts_ns < thread->snapshot_due_ns)
		return;
	take_snapshot(sampler, source, look, thread->away_ns);
	thread->away_ns = 0;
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
	ask(sampler);
}

static void sweep(struct plugin *plugin, struct source *source)
{
	struct sampler *sampler = CONTAINER_OF(plugin, struct sampler, plugin);
	uint64_t lost = SHARED(source->probes.bpf->bss->lost_stacks);

	for (size_t i = sampler->count; i--;) {
		if (source->now_ns - sampler->threads[i].looked_ns < FORGET_NS)
			continue;
		*kernel_slot(source, sampler->threads[i].tid) = 0;
		sampler->threads[i] = sampler->threads[--sampler->count];
	}
	sampler->symboliser.worker.lost += lost - sampler->lost_in_kernel;
	sampler->lost_in_kernel = lost;
	worker_collect(&sampler->symboliser.worker, source);
}

static void close_sampler(struct plugin *plugin)
{
	struct sampler *sampler = CONTAINER_OF(plugin, struct sampler, plugin);

	worker_stop(&sampler->symboliser.worker);
	free(sampler);
}

struct plugin *stack_source_open(const struct probes *probes)
{
	struct sampler *sampler = allocate(sizeof(*sampler));

	if (symboliser_start(&sampler->symboliser, probes)) {
		free(sampler);
		return NULL;
	}
	sampler->plugin = (struct plugin){
		.sweep = sweep, .record = pass_sample, .annotate = note_look, .close = close_sampler
	};
	return &sampler->plugin;
}
