// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "timers/window_limits.h"

#include <stdlib.h>
#include <string.h>

/* A dump that is asked for just before a deadline can show the ANR of that very deadline. */
#define DUMP_DURATION_NS (500 * MS)

static void carry_over(const struct window_limits *limits, struct known_channel *channel,
		       const struct dumped_channel *dumped)
{
	uint32_t owner_pid = dumped->owner_pid;

	for (size_t i = 0; i < limits->count; i++) {
		const struct dumped_channel *earlier = &limits->channels[i].dumped;

		if (earlier->fd == dumped->fd && !strcmp(earlier->name, dumped->name)) {
			*channel = limits->channels[i];
			owner_pid = owner_pid ?: earlier->owner_pid;
		}
	}
	channel->dumped = *dumped;
	channel->dumped.owner_pid = owner_pid;
}

void window_limits_update(struct window_limits *limits, const struct input_dump *dump,
			  uint64_t dumped_ns)
{
	struct known_channel *channels = allocate((dump->count + 1) * sizeof(*channels));

	for (size_t i = 0; i < dump->count; i++) {
		const struct dumped_channel *dumped = &dump->channels[i];
		struct window_period *periods = channels[i].periods;

		carry_over(limits, &channels[i], dumped);
		if (!periods->last_ns || periods->limit_ns != dumped->limit_ns) {
			memmove(periods + 1, periods, (WINDOW_PERIODS - 1) * sizeof(*periods));
			*periods = (struct window_period){ dumped_ns, 0, dumped->limit_ns };
		}
		periods->last_ns = dumped_ns;
		if (dumped->unresponsive)
			channels[i].unresponsive_ns = dumped_ns;
	}
	if (dump->dispatch_disabled)
		limits->disabled_ns = dumped_ns;
	free(limits->channels);
	limits->channels = channels;
	limits->count = dump->count;
}

void window_limits_free(struct window_limits *limits)
{
	free(limits->channels);
}

/* Of several records for one descriptor, the one with the right owner is believed. */
static struct known_channel *find_channel(const struct window_limits *limits,
					  const struct wait *wait)
{
	struct known_channel *found = NULL;
	size_t rivals = 0;

	for (size_t i = 0; i < limits->count; i++) {
		struct known_channel *channel = &limits->channels[i];

		if (channel->dumped.inode != wait->key.owner)
			continue;
		if (wait->process.pid && channel->dumped.owner_pid == wait->process.pid)
			return channel;
		if (!channel->dumped.stale && !rivals++)
			found = channel;
	}
	return rivals == 1 ? found : NULL;
}

/* That of the process's other windows, or else the commonest. */
static uint64_t inherited_ns(const struct window_limits *limits, uint32_t pid)
{
	uint64_t candidate_ns = limits->default_ns;
	size_t lead = 0;

	for (size_t i = 0; i < limits->count; i++) {
		const struct dumped_channel *other = &limits->channels[i].dumped;

		if (!other->limit_ns)
			continue;
		if (pid && other->owner_pid == pid)
			return other->limit_ns;
		/* Boyer and Moore's majority vote. */
		if (!lead)
			candidate_ns = other->limit_ns;
		lead = other->limit_ns == candidate_ns ? lead + 1 : lead - 1;
	}
	return candidate_ns;
}

/* Returns whether the dumps leave no doubt. */
static bool find_limit(const struct window_limits *limits, const struct known_channel *channel,
		       struct wait *wait)
{
	const struct window_period *period = channel->periods, *end = period + WINDOW_PERIODS;
	uint64_t earlier_ns, shown_ns;
	bool within;

	while (period + 1 < end && period[1].last_ns >= wait->start_ns)
		period++;
	within = period->first_ns <= wait->start_ns;
	earlier_ns = period + 1 < end ? period[1].limit_ns : 0;
	wait->limit_ns = period->limit_ns ?: limits->default_ns;
	if (period->limit_ns)
		return within || !earlier_ns;
	if (channel->dumped.monitor || (within && wait->start_ns <= period->last_ns))
		return true;
	/* A window that hides loses focus. Any other event was most likely sent while it showed. */
	shown_ns = earlier_ns ?: inherited_ns(limits, wait->process.pid);
	if (wait->input.type != INPUT_FOCUS)
		wait->limit_ns = shown_ns;
	return shown_ns == limits->default_ns;
}

/* Returns whether the process has forged a longer limit, as far as can be told. */
static bool take_forged_limit_back(const struct window_limits *limits, struct wait *wait)
{
	uint64_t claimed_ns = wait->limit_ns;

	for (size_t i = 0; wait->process.pid && i < limits->count; i++) {
		const struct dumped_channel *window = &limits->channels[i].dumped;

		if (!window->name[0] && window->owner_pid == wait->process.pid)
			wait->limit_ns = MIN(wait->limit_ns, window->limit_ns);
	}
	return wait->limit_ns != claimed_ns;
}

struct known_channel *window_limits_apply(struct window_limits *limits, struct wait *wait)
{
	struct known_channel *channel = find_channel(limits, wait);
	bool known;

	if (!channel) {
		wait->limit_ns = limits->count ? inherited_ns(limits, wait->process.pid) : 0;
		return NULL;
	}
	COPY_TEXT(wait->input.window, channel_title(&channel->dumped));
	known = find_limit(limits, channel, wait) && !channel->dumped.disputed;
	if (!take_forged_limit_back(limits, wait) && known)
		wait->input.limit_source = LIMIT_KNOWN;
	return channel;
}

bool window_limits_disarm(const struct window_limits *limits, const struct known_channel *channel,
			  const struct wait *wait)
{
	uint64_t unresponsive_ns =
		wait->input.limit_source == LIMIT_KNOWN ? channel->unresponsive_ns : 0;

	return wait->start_ns < limits->disabled_ns ||
	       (wait->start_ns < unresponsive_ns &&
		unresponsive_ns + DUMP_DURATION_NS < wait->start_ns + wait->limit_ns);
}
