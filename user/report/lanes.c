// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/lanes.h"

#include <stdlib.h>
#include <string.h>

#include "output/verdict_format.h"

/* A sample says nothing of a longer time than this, or than this share of a long stall. */
#define LONGEST_MOMENT_NS (2 * SECOND)
#define FEWEST_MOMENTS 32

static const struct thread_view *last_view(const struct sample *sample)
{
	return &sample->chain[sample->length - 1]->view;
}

/* A sample cannot tell running from queued, but the counters of the one after it can. */
static enum thread_state last_state(const struct sample *sample, const struct sample *next)
{
	if (last_view(sample)->state != STATE_RUNNABLE)
		return last_view(sample)->state;
	if (next && last_view(next)->thread.tid == last_view(sample)->thread.tid)
		sample = next;
	return sample->ran_ns > sample->runq_ns ? STATE_RUNNING : STATE_RUNNABLE;
}

uint64_t watched_ns(const struct line *line)
{
	return saturating_sub(line->elapsed_ns,
			      saturating_sub(line->wait->adopted_ns, line->wait->start_ns));
}

size_t list_moments(const struct evidence *evidence, const struct line *line,
		    struct moment moments[TIMELINE_MAX_ITEMS])
{
	const struct known_thread *thread = evidence_thread(evidence, line->wait->tid);
	uint64_t end_ns = line->wait->start_ns + line->elapsed_ns;
	uint64_t longest_ns = MAX(LONGEST_MOMENT_NS, watched_ns(line) / FEWEST_MOMENTS);
	size_t count = 0, end = thread ? timeline_count_until(&thread->samples, end_ns) : 0;

	for (size_t i = end ? timeline_count_until(&thread->samples, line->wait->start_ns) : 0;
	     i < end; i++) {
		const struct sample *sample = timeline_item(&thread->samples, i);
		const struct sample *next =
			i + 1 < end ? timeline_item(&thread->samples, i + 1) : NULL;
		uint64_t until_ns = MIN(next ? next->at_ns : end_ns, sample->at_ns + longest_ns);

		if (until_ns > sample->at_ns)
			moments[count++] = (struct moment){ sample, next, sample->at_ns, until_ns,
							    last_state(sample, next) };
	}
	return count;
}

static int8_t lane_of(struct lanes *lanes, const struct thread *thread)
{
	for (int lane = 0; lane < lanes->count; lane++) {
		if (lanes->threads[lane].tid == thread->tid)
			return (int8_t)lane;
	}
	if (lanes->count == MAX_LANES) {
		lanes->lacks_threads = true;
		return NO_LANE;
	}
	lanes->threads = reallocate(lanes->threads, (lanes->count + 1) * sizeof(*thread));
	lanes->threads[lanes->count] = *thread;
	return (int8_t)lanes->count++;
}

/* All the samples of a wait name its waker, who only ends the last of them. */
static bool still_waits(const struct thread_snapshot *snapshot, const struct sample *next,
			uint32_t depth)
{
	const struct thread_snapshot *later =
		next && depth < next->length ? next->chain[depth] : NULL;

	return later && later->view.thread.tid == snapshot->view.thread.tid &&
	       later->view.state == STATE_LOCK &&
	       (!later->waker || later->waker == snapshot->waker);
}

/* The label is added to the end of the others. */
static struct lane_span span_at(struct lanes *lanes, const struct moment *moment, uint32_t depth)
{
	const struct sample *sample = moment->sample;
	const struct thread_snapshot *snapshot = sample->chain[depth];
	bool last = depth + 1 == sample->length;
	int next = last ? sample->cycle_start : (int)depth + 1;
	struct link link = { .view = snapshot->view };
	struct lane_span span = { moment->from_ns,	moment->until_ns,
				  lanes->labels.length, .lane = lane_of(lanes, &link.view.thread),
				  .awaited = NO_LANE,	.waker = NO_LANE };

	link.view.state = span.state = last ? moment->last_state : link.view.state;
	if (next >= 0)
		span.awaited = lane_of(lanes, &sample->chain[next]->view.thread);
	if (snapshot->waker && snapshot->waker->view.thread.tid &&
	    !still_waits(snapshot, moment->next, depth))
		span.waker = lane_of(lanes, &snapshot->waker->view.thread);
	span.guessed = is_guess(link.view.basis);
	format_state(&lanes->labels, &link);
	buffer_add(&lanes->labels, "", 1);
	return span;
}

static bool goes_on(const struct lanes *lanes, const struct lane_span *span,
		    const struct lane_span *next)
{
	return span->until_ns == next->from_ns && span->lane == next->lane &&
	       span->state == next->state && span->awaited == next->awaited &&
	       span->waker == NO_LANE && !strcmp(span_label(lanes, span), span_label(lanes, next));
}

/* `latest` is the latest span at each depth of the chain. */
static void add_moment(struct lanes *lanes, const struct moment *moment, int32_t latest[MAX_CHAIN])
{
	bool waiter_began = false;

	for (uint32_t depth = 0; depth < moment->sample->length; depth++) {
		struct lane_span span = span_at(lanes, moment, depth);

		if (span.lane == NO_LANE)
			return;
		if (!waiter_began && latest[depth] >= 0 &&
		    goes_on(lanes, &lanes->spans[latest[depth]], &span)) {
			lanes->spans[latest[depth]].until_ns = span.until_ns;
			lanes->spans[latest[depth]].waker = span.waker;
			lanes->labels.length = span.label_at;
			continue;
		}
		span.follows = waiter_began;
		waiter_began = true;
		latest[depth] = (int32_t)lanes->span_count++;
		lanes->spans = reallocate(lanes->spans, lanes->span_count * sizeof(span));
		lanes->spans[latest[depth]] = span;
	}
}

void lanes_build(struct lanes *lanes, const struct evidence *evidence, const struct line *line)
{
	struct moment moments[TIMELINE_MAX_ITEMS];
	size_t count = list_moments(evidence, line, moments);
	int32_t latest[MAX_CHAIN];

	memset(latest, -1, sizeof(latest));
	for (uint32_t i = 0; i < line->verdict->length; i++)
		lane_of(lanes, &line->verdict->chain[i].view.thread);
	if (!lanes->count)
		lane_of(lanes, &(struct thread){ line->wait->process, .tid = line->wait->tid });
	for (size_t i = 0; i < count; i++)
		add_moment(lanes, &moments[i], latest);
}

void lanes_free(struct lanes *lanes)
{
	free(lanes->threads);
	free(lanes->spans);
	buffer_free(&lanes->labels);
}
