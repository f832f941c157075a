// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/rules.h"

#include <fnmatch.h>
#include <string.h>

#define INPUT_LIMIT_NS (5 * SECOND)
#define SHELL_UID 2000

static const char *const kind_names[KIND_COUNT] = {
	[KIND_INPUT] = "input",
	[KIND_BINDER] = "binder",
	[KIND_LOOPER] = "looper",
	[KIND_SERVICE] = "service",
	[KIND_BROADCAST] = "broadcast",
	[KIND_PROVIDER] = "provider",
	[KIND_APP_START] = "app_start",
	[KIND_FOREGROUND_START] = "foreground_start",
	[KIND_JOB] = "job",
	[KIND_FOCUS] = "focus",
};

struct rules default_rules(void)
{
	return (struct rules){ .min_ns = 100 * MS,
			       .warn_percents = { 50, 90 },
			       .warn_count = 2,
			       .timeout_multiplier = 1 };
}

const char *kind_name(enum wait_kind kind)
{
	return kind_names[kind];
}

static bool glob_matches(const char *glob, const char *name)
{
	char package[NAME_BYTES];

	copy_text(package, MIN(strcspn(name, ":") + 1, sizeof(package)), name);
	return name[0] && (!fnmatch(glob, name, 0) || !fnmatch(glob, package, 0));
}

bool name_matches(const char *wanted, const char *name)
{
	bool is_glob = strpbrk(wanted, "*?[");
	size_t length = strlen(wanted);

	if (name[0] == '/' && !strchr(wanted, '/')) {
		if (is_glob && glob_matches(wanted, name))
			return true;
		name = strrchr(name, '/') + 1;
	}
	return (!strncmp(name, wanted, length) && (!name[length] || name[length] == ':')) ||
	       (is_glob && glob_matches(wanted, name));
}

static bool contains(const uint32_t *values, uint32_t count, uint32_t value)
{
	for (uint32_t i = 0; i < count; i++) {
		if (values[i] == value)
			return true;
	}
	return false;
}

bool filter_is_empty(const struct filter *filter)
{
	return filter->pid_count + filter->uid_count + filter->name_count == 0;
}

bool filter_passes(const struct filter *filter, const struct process *process)
{
	for (uint32_t i = 0; i < filter->name_count; i++) {
		if (name_matches(filter->names[i], process->name))
			return true;
	}
	return contains(filter->pids, filter->pid_count, process->pid) ||
	       contains(filter->uids, filter->uid_count, process->uid) || filter_is_empty(filter);
}

uint64_t default_input_limit_ns(const struct rules *rules)
{
	return INPUT_LIMIT_NS * rules->timeout_multiplier;
}

static uint64_t input_limit_ns(const struct rules *rules)
{
	return rules->limit_ns[KIND_INPUT] ?: default_input_limit_ns(rules);
}

/* A system app has a low uid, but is named after its package. A daemon is named by its path. */
static bool can_have_anr(const struct process *process)
{
	const char *name = process->name;

	if (process->uid % UIDS_PER_USER >= FIRST_APP_UID || process->uid == UNKNOWN_UID)
		return true;
	return !strcmp(name, "system_server") || !strcmp(name, "system:ui") ||
	       (process->uid && process->uid != SHELL_UID && strchr(name, '.') &&
		!strpbrk(name, "/@"));
}

bool wait_deserves_alarms(const struct rules *rules, const struct wait *wait)
{
	const struct filter *filter = &rules->filter;

	return wait->key.kind != KIND_BINDER || rules->limit_ns[KIND_BINDER] ||
	       !filter_is_empty(filter) || can_have_anr(&wait->process);
}

uint64_t wait_limit_ns(const struct rules *rules, const struct wait *wait)
{
	if (wait->key.kind == KIND_BINDER && wait->tid != wait->process.pid)
		return 0;
	return rules->limit_ns[wait->key.kind] ?: wait->limit_ns ?: input_limit_ns(rules);
}

bool input_leads_to_anr(const struct rules *rules, const struct wait *wait)
{
	/* On 10 the timer starts with a later event that is never written, so we cannot see it. */
	return wait->key.kind == KIND_INPUT &&
	       !(rules->android ? rules->android == 10 : wait->input.android10);
}

enum consequence wait_consequence(const struct rules *rules, const struct wait *wait)
{
	/* Nobody has kept when Android set the deadline of an adopted wait, or whether it did. */
	if (wait->debugged || wait->adopted_ns)
		return CONSEQUENCE_NONE;
	if (wait->key.kind >= KERNEL_KINDS)
		return wait->timer.consequence;
	return input_leads_to_anr(rules, wait) ? CONSEQUENCE_ANR : CONSEQUENCE_NONE;
}

uint64_t shortest_warning_ns(const struct rules *rules)
{
	uint64_t shortest_ns = input_limit_ns(rules);

	for (int kind = 0; kind < KIND_COUNT; kind++) {
		if (rules->limit_ns[kind])
			shortest_ns = MIN(shortest_ns, rules->limit_ns[kind]);
	}
	return shortest_ns * (rules->warn_count ? rules->warn_percents[0] : 100) / 100;
}

bool is_limit_guessed(const struct wait *wait)
{
	if (wait->key.kind == KIND_INPUT)
		return wait->input.limit_source == LIMIT_GUESSED;
	return wait->key.kind >= KERNEL_KINDS && wait->timer.limit_guessed;
}
