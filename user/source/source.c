// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/source.h"

void source_emit(struct source *source, struct fact *fact)
{
	FOR_PLUGINS(source, annotate, source, fact);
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
