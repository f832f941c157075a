// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Feeds a core with facts, as a source would, and keeps what it says. */

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>
#include <string.h>

#include "core/core.h"
#include "util/buffer.h"

#define START_NS (100 * SECOND)
#define AT(ms) (START_NS + (uint64_t)(ms)*MS)
#define APP 100

struct story {
	struct line_sink sink;
	struct core *core;
	struct buffer said; /* such as "warn:1 breach:1 done:1 " */
	struct line line;   /* the last one, without its pointers */
	struct verdict verdict;
	struct wait_end end;
};

static inline void note_line(struct line_sink *sink, struct line *line)
{
	struct story *story = CONTAINER_OF(sink, struct story, sink);

	buffer_printf(&story->said, "%s:%lu ", line_type_name(line->type), line->id);
	story->line = *line;
	if (line->verdict)
		story->verdict = *line->verdict;
	if (line->end)
		story->end = *line->end;
}

static inline struct story *story_with(struct rules rules)
{
	struct story *story = allocate(sizeof(*story));

	story->sink.handle = note_line;
	story->core = core_new(&rules, &story->sink);
	return story;
}

static inline void story_end(struct story *story)
{
	core_free(story->core);
	buffer_free(&story->said);
	free(story);
}

/* Checks all that was said since the last check. */
#define assert_said(story, expected)                                        \
	do {                                                                \
		assert_string_equal(buffer_text(&(story)->said), expected); \
		buffer_clear(&(story)->said);                               \
	} while (0)

static inline struct wait wait_of(enum wait_kind kind, uint32_t owner, uint64_t start_ns)
{
	return (struct wait){ .key = { kind, owner, start_ns },
			      .start_ns = start_ns,
			      .process = { APP, 10001, "com.example.app" },
			      .tid = kind == KIND_INPUT ? APP : owner };
}

static inline void emit_bare(struct story *story, enum fact_type type, uint64_t now_ns)
{
	struct fact fact;

	fact_init(&fact, type, now_ns);
	core_handle_fact(story->core, &fact);
}

static inline void emit_open(struct story *story, const struct wait *wait, uint64_t now_ns)
{
	struct fact fact;

	fact_init(&fact, FACT_OPEN, now_ns);
	fact.wait = *wait;
	core_handle_fact(story->core, &fact);
}

static inline void sweep(struct story *story, uint64_t now_ns, const struct wait *waits,
			 size_t count)
{
	for (size_t i = 0; i < count; i++)
		emit_open(story, &waits[i], now_ns);
	emit_bare(story, FACT_SWEPT, now_ns);
}

static inline void finish(struct story *story, const struct wait *wait, uint64_t end_ns)
{
	struct fact fact;

	fact_init(&fact, FACT_DONE, end_ns);
	fact.wait = *wait;
	fact.end.end_ns = end_ns;
	core_handle_fact(story->core, &fact);
}

/* Seeded, and the same on every C library. */
static inline uint32_t next_random(uint64_t *state, uint32_t below)
{
	*state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (uint32_t)(*state >> 33) % below;
}
