// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/source.h"

#include "core/rules.h"

/* A phone's daemons have calls open all day. */
#define LONG_POLL_NS (10 * SECOND)

static bool is_long_poll(const struct source *source, const struct wait *wait)
{
	return wait->start_ns + LONG_POLL_NS < source->now_ns &&
	       (!wait_limit_ns(source->rules, wait) || !wait_deserves_alarms(source->rules, wait));
}

static bool is_news(const struct source *source, const struct fact *fact)
{
	if (fact->type == FACT_OPEN)
		return !is_long_poll(source, &fact->wait);
	return fact->type != FACT_SWEPT;
}

void source_emit(struct source *source, struct fact *fact)
{
	FOR_PLUGINS(source, annotate, source, fact);
	if (is_news(source, fact))
		sleep_interrupt(&source->sleep);
	source->sink->handle(source->sink, fact);
}

void emit_loss(struct source *source, const char *what, uint64_t count)
{
	struct fact fact;

	if (!count)
		return;
	fact_init(&fact, FACT_LOST, source->now_ns);
	COPY_TEXT(fact.lost.what, what);
	fact.lost.count = count;
	source_emit(source, &fact);
}
