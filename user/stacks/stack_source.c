// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/stack_source.h"

#include "anrsnoop.skel.h"
#include "core/stacks.h"
#include "stacks/kernel_stacks.h"
#include "stacks/stack_request.h"
#include "stacks/user_stacks.h"

#define MAX_FOLLOWED 256
#define SNAPSHOT_GAP_NS (100 * MS)
/* Longer than the gap between two samples of a stall that is far past its limit. */
#define FORGET_NS (600 * MS)

struct followed {
	uint32_t tid;
	uint64_t sampled_ns;
	uint64_t sum_exec_ns;
	uint64_t run_delay_ns;
	uint64_t snapshot_due_ns;
	uint64_t offcpu_ns;  /* time off the CPU that no snapshot stands for yet */
	uint64_t trapped_ns; /* the same, for the stack that the probe is to take when it blocks */
};

struct sampler {
	struct plugin plugin;
	struct kernel_stacks kernel;
	struct subprocess user;
	bool in_full;
	bool announced;
	struct followed threads[MAX_FOLLOWED];
	size_t count;
	uint64_t lost_in_kernel;
	struct stack_request request;
};

static uint32_t *kernel_slot(struct source *source, uint32_t tid)
{
	return &source->probes.bpf->bss->sampled_threads[tid % SAMPLED_THREADS];
}

static uint32_t *trap_slot(struct source *source, uint32_t tid)
{
	return &source->probes.bpf->bss->trapped_threads[tid % TRAPPED_THREADS];
}

static struct followed *find_followed(struct sampler *sampler, uint32_t tid)
{
	for (size_t i = 0; i < sampler->count; i++) {
		if (sampler->threads[i].tid == tid)
			return &sampler->threads[i];
	}
	return NULL;
}

static struct followed *follow(struct sampler *sampler, uint32_t tid, uint64_t now_ns)
{
	if (sampler->count == MAX_FOLLOWED)
		return NULL;
	sampler->threads[sampler->count] = (struct followed){ .tid = tid, .sampled_ns = now_ns };
	return &sampler->threads[sampler->count++];
}

static void send_request(struct sampler *sampler)
{
	const struct stack_request *request = &sampler->request;

	if (is_snapshot(request) || request->record.kernel_frames)
		subprocess_request(&sampler->kernel.subprocess, request, BARE_REQUEST_BYTES);
	subprocess_request(&sampler->user, request,
			   BARE_REQUEST_BYTES + request->record.user_bytes);
}

static void take_snapshot(struct sampler *sampler, struct source *source,
			  const struct thread_fact *sample, uint64_t weight_ns)
{
	const struct probes_bpf *bpf = source->probes.bpf;
	const struct thread *thread = &sample->view.thread;
	struct stack_request *request = &sampler->request;

	if (!probes_run(bpf->progs.inspect_registers, thread->tid, 0, 0))
		return;
	memset(request, 0, BARE_REQUEST_BYTES);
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

/*
 * A thread that has run since the last sample may be gone again before its stack is read. So the
 * probe is to take it when the thread next blocks. If it has not by the next sample, we do.
 */
static void sample_offcpu(struct sampler *sampler, struct source *source, struct followed *thread,
			  const struct thread_fact *sample, bool has_run)
{
	uint32_t *trap = trap_slot(source, thread->tid), tid = thread->tid;

	if (thread->trapped_ns) {
		if (!__atomic_compare_exchange_n(trap, &tid, 0, false, __ATOMIC_RELAXED,
						 __ATOMIC_RELAXED) &&
		    source->now_ns < thread->snapshot_due_ns)
			return;
		take_snapshot(sampler, source, sample, thread->trapped_ns + thread->offcpu_ns);
		thread->trapped_ns = 0;
	} else if (source->now_ns < thread->snapshot_due_ns) {
		return;
	} else if (has_run && thread->offcpu_ns && !SHARED(*trap)) {
		thread->trapped_ns = thread->offcpu_ns;
		__atomic_store_n(trap, tid, __ATOMIC_RELAXED);
	} else {
		take_snapshot(sampler, source, sample, thread->offcpu_ns);
	}
	thread->offcpu_ns = 0;
	thread->snapshot_due_ns = source->now_ns + SNAPSHOT_GAP_NS;
}

static void collect(struct sampler *sampler, struct source *source)
{
	subprocess_collect(&sampler->user, source);
	subprocess_collect(&sampler->kernel.subprocess, source);
}

/* Time on a CPU is the probe's to sample. The samples of a chain stand for the rest. */
static void note_sample(struct plugin *plugin, struct source *source, struct fact *fact)
{
	struct sampler *sampler = CONTAINER_OF(plugin, struct sampler, plugin);
	const struct thread_fact *sample = &fact->thread;
	struct followed *thread;
	uint64_t gap_ns, awake_ns;
	uint32_t tid;
	bool has_run;

	/* Here, and not in a sweep: that comes too seldom for many stalls, and before an alarm. */
	if (fact->type == FACT_SAMPLED)
		collect(sampler, source);
	if (fact->type != FACT_THREAD)
		return;
	tid = sample->view.thread.tid;
	thread = find_followed(sampler, tid) ?: follow(sampler, tid, fact->ts_ns);
	if (!thread) {
		sampler->user.lost++;
		return;
	}
	*kernel_slot(source, tid) = tid;
	has_run = sample->sum_exec_ns != thread->sum_exec_ns;
	gap_ns = fact->ts_ns - thread->sampled_ns;
	awake_ns = sample->sum_exec_ns - thread->sum_exec_ns + sample->run_delay_ns -
		   thread->run_delay_ns;
	/* A thread that naps is often caught awake, since it wakes up while we hold the CPU. */
	if (sample->part != PART_RUNNING || !has_run || awake_ns < gap_ns / 2) {
		thread->offcpu_ns += gap_ns;
		sample_offcpu(sampler, source, thread, sample, has_run);
	}
	thread->run_delay_ns = sample->run_delay_ns;
	thread->sampled_ns = fact->ts_ns;
	thread->sum_exec_ns = sample->sum_exec_ns;
}

static void pass_sample(struct plugin *plugin, struct source *source, const struct record *record,
			size_t size)
{
	struct sampler *sampler = CONTAINER_OF(plugin, struct sampler, plugin);
	const struct stack_record *sample = (const struct stack_record *)record;
	struct stack_request *request = &sampler->request;

	(void)source;
	if (record->type != RECORD_STACK || size < sizeof(*sample))
		return;
	request->moment = MOMENT_ON_CPU;
	request->weight_ns = CPU_SAMPLES_PER_STACK * CPU_SAMPLE_NS;
	if (sample->blocking) {
		struct followed *thread = find_followed(sampler, record->tid);

		if (!thread || !thread->trapped_ns)
			return;
		request->moment = MOMENT_BLOCKING;
		request->weight_ns = thread->trapped_ns;
		thread->trapped_ns = 0;
	}
	memcpy(&request->record, sample, offsetof(struct stack_record, user) + sample->user_bytes);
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
		if (sampler->threads[i].trapped_ns)
			*trap_slot(source, sampler->threads[i].tid) = 0;
		sampler->threads[i] = sampler->threads[--sampler->count];
	}
	/* Again during each stall, since a recording can lose its start. */
	if (sampler->count || !sampler->announced) {
		struct fact fact;

		stacks_announce(&fact, source->now_ns, sampler->in_full);
		source_emit(source, &fact);
		sampler->announced = true;
	}
	sampler->user.lost += lost - sampler->lost_in_kernel;
	sampler->lost_in_kernel = lost;
	if (!sampler->count)
		collect(sampler, source);
}

/* The first stack of each process takes long, as its libraries' symbols have to be read. */
static void await_stacks(struct plugin *plugin, struct source *source, uint64_t until_ns)
{
	struct sampler *sampler = CONTAINER_OF(plugin, struct sampler, plugin);

	subprocess_await(&sampler->user, source, until_ns);
	subprocess_collect(&sampler->kernel.subprocess, source);
}

static void close_sampler(struct plugin *plugin)
{
	struct sampler *sampler = CONTAINER_OF(plugin, struct sampler, plugin);

	subprocess_stop(&sampler->user);
	subprocess_stop(&sampler->kernel.subprocess);
	free(sampler);
}

struct plugin *stack_source_open(const struct probes *probes, bool in_full)
{
	struct sampler *sampler = allocate(sizeof(*sampler));

	if (user_stacks_start(&sampler->user)) {
		free(sampler);
		return NULL;
	}
	if (kernel_stacks_start(&sampler->kernel, probes, in_full)) {
		subprocess_stop(&sampler->user);
		free(sampler);
		return NULL;
	}
	sampler->in_full = in_full;
	sampler->plugin = (struct plugin){ .sweep = sweep,
					   .record = pass_sample,
					   .annotate = note_sample,
					   .await = await_stacks,
					   .close = close_sampler };
	return &sampler->plugin;
}
