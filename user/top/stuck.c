// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "top/stuck.h"

#include <string.h>

void stuck_clear(struct stuck_list *list)
{
	list->count = list->left_out = list->last_channel = 0;
}

static double share_of_limit(const struct stuck_wait *stuck)
{
	if (!stuck->limit_ns || stuck->wait.unreliable)
		return 0;
	return (double)stuck->elapsed_ns / (double)stuck->limit_ns;
}

static bool is_worse(const struct stuck_wait *a, const struct stuck_wait *b)
{
	if (share_of_limit(a) != share_of_limit(b))
		return share_of_limit(a) > share_of_limit(b);
	return a->elapsed_ns > b->elapsed_ns;
}

void stuck_add(struct stuck_list *list, const struct rules *rules, const struct wait *wait,
	       uint64_t now_ns)
{
	struct stuck_wait stuck = { *wait, saturating_sub(now_ns, wait->start_ns),
				    wait_limit_ns(rules, wait), wait_consequence(rules, wait) };
	size_t at = list->count;

	if (!filter_passes(&rules->filter, &wait->process))
		return;
	if (wait->key.kind == KIND_INPUT) {
		if (wait->key.owner == list->last_channel)
			return;
		list->last_channel = wait->key.owner;
	}
	list->at_ns = now_ns;
	while (at && is_worse(&stuck, &list->waits[at - 1]))
		at--;
	*(list->count < MAX_STUCK ? &list->count : &list->left_out) += 1;
	if (at == MAX_STUCK)
		return;
	memmove(&list->waits[at + 1], &list->waits[at], (list->count - at - 1) * sizeof(stuck));
	list->waits[at] = stuck;
}

void stuck_copy(struct stuck_list *to, const struct stuck_list *from)
{
	to->at_ns = from->at_ns;
	to->count = from->count;
	to->left_out = from->left_out;
	memcpy(to->waits, from->waits, from->count * sizeof(from->waits[0]));
}
