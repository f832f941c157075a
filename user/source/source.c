// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/source.h"

void source_tell(struct source *source, struct fact *fact)
{
	FOR_PLUGINS(source, annotate, source, fact);
	source->sink->take(source->sink, fact);
}

void tell_loss(struct source *source, const char *what, uint64_t count)
{
	struct fact fact;

	if (!count)
		return;
	fact_init(&fact, FACT_LOST, source->now_ns);
	COPY_TEXT(fact.lost.what, what);
	fact.lost.count = count;
	source_tell(source, &fact);
}
