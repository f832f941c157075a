// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/wchan.h"

#include <string.h>

/* Each is the start of a function's name. The first match wins, as swap-in ends in storage. */
static const struct {
	const char *function;
	enum thread_state state;
} wchans[] = {
	{ "do_swap_page", STATE_MEMORY },
	{ "swapin_readahead", STATE_MEMORY },
	{ "swap_read", STATE_MEMORY },
	{ "shmem_swapin", STATE_MEMORY },
	{ "jbd2_", STATE_IO },
	{ "f2fs_", STATE_IO },
	{ "ext4_", STATE_IO },
	{ "balance_dirty_pages", STATE_IO },
};

/* Kernels differ in their leading underscores. */
static bool has_frame(const char *stack, const char *start)
{
	for (const char *at = stack; (at = strstr(at, "] "));) {
		at += strlen("] ");
		if (!strncmp(at + strspn(at, "_"), start, strlen(start)))
			return true;
	}
	return false;
}

/* A compiler may inline any function that waits, but not the one that the VFS calls. */
bool is_fuse_wchan(const char *stack)
{
	return has_frame(stack, "request_wait_answer") ||
	       (has_frame(stack, "fuse_") && !has_frame(stack, "fuse_dev_"));
}

/* Lines are "[<0>] function+0x1/0x2". The lock's own functions say nothing about which it is. */
void name_lock_caller(const char *stack, char *name, size_t size)
{
	static const char *const of_the_lock[] = { "rwsem_", "down_", "mutex_", "schedule" };

	for (const char *at = stack; (at = strstr(at, "] "));) {
		bool skip = false;

		at += strlen("] ");
		copy_text(name, MIN(size, strcspn(at, "+.\n") + 1), at);
		for (size_t i = 0; i < ARRAY_SIZE(of_the_lock); i++)
			skip |= strstr(name, of_the_lock[i]) != NULL;
		if (!skip)
			return;
	}
	name[0] = '\0';
}

bool wchan_matters(enum thread_state state)
{
	return state == STATE_IO || state == STATE_SLEEP || state == STATE_UNKNOWN;
}

enum thread_state state_at_wchan(enum thread_state state, const char *stack)
{
	for (size_t i = 0; i < ARRAY_SIZE(wchans); i++) {
		if (has_frame(stack, wchans[i].function))
			return wchans[i].state;
	}
	return is_fuse_wchan(stack) ? STATE_IO : state;
}
