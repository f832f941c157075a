// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/flame.h"

#include <stdlib.h>
#include <string.h>

#include "core/place.h"
#include "report/lanes.h"
#include "report/stable_names.h"

struct builder {
	struct flame_stack **flame;
	size_t *bytes;
	const struct verdict *verdict;
	struct buffer frames;
	uint64_t sampled_ns, visited_ns; /* of the stacks of one thread */
	uint64_t length_ns, given_ns;	 /* of the time that they stand for */
};

static void add_frame(struct buffer *frames, enum flame_mark mark, const char *text)
{
	buffer_printf(frames, "%c", mark);
	for (; *text; text++)
		buffer_add(frames, *text == '\n' ? " " : text, 1);
	buffer_puts(frames, "\n");
}

/* Adds the time to the frames so far, which are then cut to `kept`. */
static void add_time(struct builder *builder, uint64_t ns, size_t kept)
{
	const char *frames = buffer_text(&builder->frames);
	struct flame_stack *stack;

	HASH_FIND_STR(*builder->flame, frames, stack);
	if (!stack && *builder->bytes > MAX_FLAME_BYTES) {
		frames = "N[more stacks than a report keeps]\n";
		HASH_FIND_STR(*builder->flame, frames, stack);
	}
	if (!stack && ns) {
		size_t length = strlen(frames);

		stack = allocate(sizeof(*stack) + length + 1);
		memcpy(stack->frames, frames, length);
		*builder->bytes += sizeof(*stack) + length;
		HASH_ADD_KEYPTR(hh, *builder->flame, stack->frames, length, stack);
	}
	if (stack)
		stack->ns += ns;
	builder->frames.length = kept;
	builder->frames.data[kept] = '\0';
}

static void add_thread(struct builder *builder, const struct thread *thread)
{
	char name[COMM_BYTES], process[NAME_BYTES];
	struct buffer words = { 0 };

	/* The first samples can come before a name has been read. */
	for (uint32_t i = 0; i < builder->verdict->length; i++) {
		if (builder->verdict->chain[i].view.thread.tid == thread->tid)
			thread = &builder->verdict->chain[i].view.thread;
	}
	stable_thread(name, thread);
	stable_process(process, &thread->process);
	buffer_printf(&words, "%s of %s", name[0] ? name : "unknown",
		      process[0] ? process : "unknown");
	add_frame(&builder->frames, FLAME_THREAD, buffer_text(&words));
	buffer_free(&words);
}

static void weigh_stack(void *context, struct stack_share stack)
{
	((struct builder *)context)->sampled_ns += stack.weight_ns;
}

static void add_stack(void *context, struct stack_share stack)
{
	struct builder *builder = context;
	size_t kept = builder->frames.length;
	uint64_t given_ns = builder->given_ns;
	char name[NAME_BYTES];

	while (stack.length) {
		const char *newline = memrchr(stack.frames, '\n', stack.length);
		size_t at = newline ? newline + 1 - stack.frames : 0;
		struct stack_share frame = { stack.frames + at, stack.length - at, 0 };

		stable_frame(name, frame);
		add_frame(&builder->frames,
			  name[0] == '['	? FLAME_NOTE
			  : is_own_frame(frame) ? FLAME_OWN
						: FLAME_CODE,
			  name);
		stack.length = saturating_sub(at, 1);
	}
	builder->visited_ns += stack.weight_ns;
	builder->given_ns =
		(unsigned __int128)builder->length_ns * builder->visited_ns / builder->sampled_ns;
	add_time(builder, builder->given_ns - given_ns, kept);
}

/* For moments in a row that have one chain. Without a stack, the last thread's states stand in. */
static void add_moments(struct builder *builder, const struct stacks *stacks,
			const struct moment *first, const struct moment *last)
{
	const struct sample *sample = first->sample;
	uint32_t tid = sample->chain[sample->length - 1]->view.thread.tid;

	buffer_clear(&builder->frames);
	for (uint32_t i = 0; i < sample->length; i++)
		add_thread(builder, &sample->chain[i]->view.thread);
	builder->sampled_ns = builder->visited_ns = builder->given_ns = 0;
	builder->length_ns = last->until_ns - first->from_ns;
	stacks_visit(stacks, tid, first->from_ns, last->until_ns - 1, weigh_stack, builder);
	if (builder->sampled_ns)
		stacks_visit(stacks, tid, first->from_ns, last->until_ns - 1, add_stack, builder);
	for (const struct moment *moment = first; !builder->sampled_ns && moment <= last;
	     moment++) {
		size_t kept = builder->frames.length;

		buffer_printf(&builder->frames, "%c[%s]\n", FLAME_NOTE,
			      state_name(moment->last_state));
		add_time(builder, moment->until_ns - moment->from_ns, kept);
	}
}

static bool goes_on(const struct moment *moment, const struct moment *next)
{
	const struct sample *a = moment->sample, *b = next->sample;
	bool same = moment->until_ns == next->from_ns && a->length == b->length;

	for (uint32_t i = 0; same && i < a->length; i++)
		same = a->chain[i]->view.thread.tid == b->chain[i]->view.thread.tid;
	return same;
}

void flame_add(struct flame_stack **flame, size_t *bytes, const struct core *core,
	       const struct line *line)
{
	struct builder builder = { .flame = flame, .bytes = bytes, .verdict = line->verdict };
	struct moment moments[TIMELINE_MAX_ITEMS];
	size_t count = list_moments(core_evidence(core), line, moments), first = 0;
	uint64_t unseen_ns = watched_ns(line);

	for (size_t i = 0; i < count; i++) {
		unseen_ns = saturating_sub(unseen_ns, moments[i].until_ns - moments[i].from_ns);
		if (i + 1 < count && goes_on(&moments[i], &moments[i + 1]))
			continue;
		add_moments(&builder, core_stacks(core), &moments[first], &moments[i]);
		first = i + 1;
	}
	buffer_clear(&builder.frames);
	add_frame(&builder.frames, FLAME_NOTE, "[not sampled]");
	add_time(&builder, unseen_ns, 0);
	buffer_free(&builder.frames);
}

static int by_frames(const struct flame_stack *a, const struct flame_stack *b)
{
	return strcmp(a->frames, b->frames);
}

void flame_sort(struct flame_stack **flame)
{
	HASH_SORT(*flame, by_frames);
}

void flame_free(struct flame_stack *flame)
{
	struct flame_stack *stack = flame, *next;

	HASH_CLEAR(hh, flame);
	for (; stack; stack = next) {
		next = stack->hh.next;
		free(stack);
	}
}
