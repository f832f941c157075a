// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/flags.h"

#include <string.h>

#include "android/uid_names.h"
#include "cli/histogram_flags.h"
#include "cli/recording_flags.h"
#include "cli/stack_flags.h"
#include "cli/timer_flags.h"
#include "util/parse.h"

#define ITEM_BYTES (NAME_BYTES + 1)
#define SHORTEST_LIMIT_NS MS

#define SWITCH(name, field)                                                       \
	static const char *set_##name(struct options *options, const char *value) \
	{                                                                         \
		(void)value;                                                      \
		options->field = true;                                            \
		return NULL;                                                      \
	}

SWITCH(json, json)
SWITCH(looper, looper)
SWITCH(no_paths, no_paths)
SWITCH(verbose, probes.verbose)
SWITCH(help, help)
SWITCH(version, version)

static bool parse_pid(const char *text, uint32_t *pid)
{
	return parse_number(text, 1, INT32_MAX, pid);
}

static bool add_numbers(const char *list, bool (*parse)(const char *text, uint32_t *number),
			uint32_t *numbers, uint32_t *count)
{
	for (char item[ITEM_BYTES]; next_item(&list, item, sizeof(item)); ++*count) {
		if (*count == MAX_FILTERS || !parse(item, &numbers[*count]))
			return false;
	}
	return true;
}

static const char *add_pids(struct options *options, const char *value)
{
	struct filter *filter = &options->rules.filter;

	if (add_numbers(value, parse_pid, filter->pids, &filter->pid_count))
		return NULL;
	return "up to 16 process ids, such as 1234 or 1234,1300; for a name, use --name";
}

static const char *add_uids(struct options *options, const char *value)
{
	struct filter *filter = &options->rules.filter;

	if (add_numbers(value, parse_uid, filter->uids, &filter->uid_count))
		return NULL;
	return "up to 16 uids, such as 10123, u0_a123 or system; for a package, use --name";
}

static const char *add_names(struct options *options, const char *value)
{
	struct filter *filter = &options->rules.filter;

	for (char item[ITEM_BYTES]; next_item(&value, item, sizeof(item));) {
		if (filter->name_count == MAX_FILTERS || !item[0] || strlen(item) >= NAME_BYTES)
			return "up to 16 process names of at most 255 bytes, such as "
			       "com.example.app or 'com.example.*'";
		copy_text(filter->names[filter->name_count++], NAME_BYTES, item);
	}
	return NULL;
}

static const char *set_min(struct options *options, const char *value)
{
	options->min_given = true;
	return parse_time(value, MS, &options->rules.min_ns) ? NULL
							     : "a time, such as 16ms, 1.5s or 0";
}

static const char *set_duration(struct options *options, const char *value)
{
	if (parse_time(value, SECOND, &options->duration_ns) && options->duration_ns)
		return NULL;
	return "a time above zero, such as 30s, 10m or 8h";
}

static const char *set_warnings(struct options *options, const char *value)
{
	const char *expected = "up to 8 percentages from 1 to 99, such as 50,90";
	struct rules *rules = &options->rules;
	bool chosen[100] = { false };
	uint32_t percent;

	for (char item[ITEM_BYTES]; next_item(&value, item, sizeof(item));) {
		if (!parse_percent(item, 1, 99, &percent))
			return expected;
		chosen[percent] = true;
	}
	rules->warn_count = 0;
	for (percent = 1; percent < 100; percent++) {
		if (chosen[percent] && rules->warn_count == MAX_WARNINGS)
			return expected;
		if (chosen[percent])
			rules->warn_percents[rules->warn_count++] = percent;
	}
	return NULL;
}

static bool set_limit(struct rules *rules, char *item)
{
	const char *name = strsep(&item, "=");

	for (int kind = 0; item && kind < KIND_COUNT; kind++) {
		if (is_word(name, kind_name(kind)))
			return parse_time(item, MS, &rules->limit_ns[kind]) &&
			       rules->limit_ns[kind] >= SHORTEST_LIMIT_NS;
	}
	return false;
}

static const char *set_limits(struct options *options, const char *value)
{
	for (char item[ITEM_BYTES]; next_item(&value, item, sizeof(item));) {
		if (!set_limit(&options->rules, item))
			return "KIND=TIME with at least 1ms, such as input=2s; the kinds are "
			       "input, "
			       "binder, looper, service, broadcast, provider, app_start, "
			       "foreground_start, job and focus";
	}
	return NULL;
}

static const char *set_android(struct options *options, const char *value)
{
	static const struct {
		const char *word;
		char *release;
		enum update update;
	} updates[] = {
		{ "12l", "12", UPDATE_UNKNOWN },    { "14.0", "14", UPDATE_WITHOUT },
		{ "14qpr1", "14", UPDATE_WITH },    { "14qpr2", "14", UPDATE_WITH },
		{ "14qpr3", "14", UPDATE_WITH },    { "16.0", "16", UPDATE_WITHOUT },
		{ "16qpr1", "16", UPDATE_WITHOUT }, { "16qpr2", "16", UPDATE_WITH },
		{ "16qpr3", "16", UPDATE_WITH },    { "16.1", "16", UPDATE_WITH },
	};

	options->rules.update = UPDATE_UNKNOWN;
	for (size_t i = 0; i < ARRAY_SIZE(updates); i++) {
		if (is_word(value, updates[i].word)) {
			options->rules.update = updates[i].update;
			value = updates[i].release;
		}
	}
	if (parse_number(value, 10, 17, &options->rules.android))
		return NULL;
	return "a release, not an API level: 10 to 17, or an update such as 16qpr2";
}

static const char *set_btf(struct options *options, const char *value)
{
	options->probes.btf_file = value;
	return value[0] ? NULL : "the path of a BTF file";
}

static const char *set_binder(struct options *options, const char *value)
{
	options->probes.binder = is_word(value, "driver")    ? BINDER_DRIVER
				 : is_word(value, "tracefs") ? BINDER_TRACEFS
							     : BINDER_AUTO;
	return options->probes.binder || is_word(value, "auto") ? NULL : "auto, driver or tracefs";
}

static const char *set_exec(struct options *options, const char *value)
{
	options->exec_command = value;
	return is_word(value, "") ? "a shell command, such as 'cat >>stalls.jsonl'" : NULL;
}

static const char *set_fail_on(struct options *options, const char *value)
{
	options->fail_on = is_word(value, "warn")     ? FAIL_ON_WARN
			   : is_word(value, "breach") ? FAIL_ON_BREACH
						      : FAIL_ON_NOTHING;
	return options->fail_on ? NULL : "warn or breach";
}

static const struct flag choosing[] = {
	{ "pid", 'p', "PID", FOR_WAITS, add_pids, "only this process's waits; may repeat" },
	{ "name", 'n', "NAME", FOR_WAITS, add_names,
	  "only this app's, NAME:remote and restarts included; 'com.example.*' works too" },
	{ "uid", 'u', "UID", FOR_WAITS, add_uids, "only this uid's: 10123, u0_a123 or system" },
	{ "min", 'm', "TIME", FOR_WAITS, set_min,
	  "print finished waits of at least TIME (default 100ms; 0 prints all)" },
	{ "looper", 0, NULL, FOR_ALARMS, set_looper,
	  "also time every app's main thread, from one rest in its looper to the next" },
	{ 0 },
};

static const struct flag alarms[] = {
	{ "warn", 0, "PERCENTS", FOR_ALARMS, set_warnings,
	  "warn at these shares of the limit (default 50,90)" },
	{ "limit", 0, "KIND=TIME", FOR_LIVE, set_limits, "replace a kind's limit; may repeat" },
	{ "android", 0, "RELEASE", FOR_LIVE | FOR_DOCTOR, set_android,
	  "10 to 17, or 16qpr2, in place of detection" },
	{ "exec", 0, "COMMAND", FOR_ALARMS, set_exec,
	  "run COMMAND at a wait's first warning, with the JSON line on its stdin" },
	{ "fail-on", 0, "warn|breach", FOR_WAITS, set_fail_on, "exit with 3 if one occurred" },
	{ 0 },
};

static const struct flag kernel[] = {
	{ "btf", 0, "FILE", FOR_LIVE | FOR_DOCTOR, set_btf,
	  "kernel types, for a kernel that has none" },
	{ "binder", 0, "WAY", FOR_LIVE | FOR_DOCTOR, set_binder,
	  "see binder through the driver or tracefs (default auto)" },
	{ 0 },
};

static const struct flag general[] = {
	{ "json", 'j', NULL, FOR_ALL & ~FOR_TOP, set_json, "JSON Lines on stdout" },
	{ "no-paths", 0, NULL, FOR_LIVE, set_no_paths,
	  "keep file paths, socket names and network addresses out of verdicts and recordings" },
	{ "duration", 'd', "TIME", FOR_LIVE | FOR_DOCTOR, set_duration,
	  "stop after TIME, else at Ctrl-C" },
	{ "verbose", 'v', NULL, FOR_ALL, set_verbose, "show what libbpf and the verifier say" },
	{ "help", 'h', NULL, FOR_ALL, set_help, "print this" },
	{ "version", 'V', NULL, FOR_ALL, set_version, "print the version" },
	{ 0 },
};

static const struct flag_group choosing_group = { "Which waits", choosing };
static const struct flag_group alarms_group = { "Alarms", alarms };
static const struct flag_group kernel_group = { "Kernel", kernel };
static const struct flag_group general_group = { "General", general };

const struct flag_group *const flag_groups[] = {
	&choosing_group,  &alarms_group, &timer_flags,	 &stack_flags, &histogram_flags,
	&recording_flags, &kernel_group, &general_group, NULL,
};
