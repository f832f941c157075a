// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/java_dump.h"

#include <stdlib.h>
#include <string.h>

#include "stacks/frames.h"

#define LINE_BYTES 1024
#define HELD_BY " held by thread "

/* Walks the threads of one process. ART numbers them apart from the kernel. */
struct cursor {
	struct text_lines lines;
	uint32_t pid;
	bool in_process;
	unsigned long art_id;
	unsigned long tid;
	char line[LINE_BYTES];
};

static struct cursor cursor_at_start(const char *dump, size_t length, uint32_t pid)
{
	return (struct cursor){ .lines = { dump, MIN(length, MAX_DUMP_BYTES) }, .pid = pid };
}

/* "main" prio=5 tid=1 Blocked. The name can hold anything, so look only behind it. */
static unsigned long art_id_in(const char *header)
{
	const char *id = strstr(strrchr(header, '"'), " tid=");

	return id ? strtoul(id + strlen(" tid="), NULL, 10) : 0;
}

/* Stops behind the line that gives the thread's tid. */
static bool next_thread(struct cursor *cursor)
{
	while (next_line(&cursor->lines, cursor->line, sizeof(cursor->line))) {
		const char *rest;

		if ((rest = after_prefix(cursor->line, "----- pid "))) {
			cursor->in_process = strtoul(rest, NULL, 10) == cursor->pid;
		} else if (after_prefix(cursor->line, "----- end ")) {
			cursor->in_process = false;
		} else if (cursor->line[0] == '"') {
			cursor->art_id = art_id_in(cursor->line);
		} else if (cursor->in_process &&
			   (rest = after_prefix(cursor->line, "  | sysTid="))) {
			cursor->tid = strtoul(rest, NULL, 10);
			return true;
		}
	}
	return false;
}

static bool is_lock_line(const char *line)
{
	static const char *const starts[] = { "  - locked ", "  - waiting to lock ",
					      "  - waiting on ", "  - sleeping on ",
					      "  - waiting for lock inflation of " };

	for (size_t i = 0; i < ARRAY_SIZE(starts); i++) {
		if (after_prefix(line, starts[i]))
			return true;
	}
	return false;
}

/* The kernel's tid of the thread that a lock line names, or 0. */
static unsigned long holder_in(const char *line, struct cursor search)
{
	const char *held = strstr(line, HELD_BY);
	unsigned long art_id = held ? strtoul(held + strlen(HELD_BY), NULL, 10) : 0;

	while (art_id && next_thread(&search)) {
		if (search.art_id == art_id)
			return search.tid;
	}
	return 0;
}

bool add_java_frames(const char *dump, size_t length, struct stack_fact *stack)
{
	const struct cursor start = cursor_at_start(dump, length, stack->pid);
	struct cursor cursor = start;
	bool first_wait = true;

	do {
		if (!next_thread(&cursor))
			return false;
	} while (cursor.tid != stack->tid);
	while (next_line(&cursor.lines, cursor.line, sizeof(cursor.line)) &&
	       cursor.line[0] == ' ') {
		const char *text = cursor.line + strspn(cursor.line, " ");
		unsigned long holder = 0;

		if (!after_prefix(cursor.line, "  at ") &&
		    !after_prefix(cursor.line, "  ... repeated ") && !is_lock_line(cursor.line))
			continue;
		/* A thread waits for one lock at most, and each search reads the whole dump. */
		if (first_wait && strstr(text, HELD_BY)) {
			holder = holder_in(text, start);
			first_wait = false;
		}
		if (holder)
			frames_add(stack, "%s (tid %lu)", text, holder);
		else
			frames_add(stack, "%s", text);
	}
	return true;
}
