// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/recording_flags.h"

#include <stdlib.h>
#include <string.h>

#include "util/parse.h"

#define SMALLEST_CAP (256 << 10)
#define LARGEST_CAP (1ULL << 50)

static const char *set_path(const char **path, const char *value)
{
	*path = value;
	/* A flag here means that the name was forgotten. */
	return value[0] && value[0] != '-' ? NULL : "the name of a file that does not start with -";
}

static const char *set_write(struct options *options, const char *value)
{
	return set_path(&options->recording.path, value);
}

#define REPORT_FILE(name, file)                                                       \
	static const char *set_##name(struct options *options, const char *value)     \
	{                                                                             \
		const char *expected = set_path(&options->report.paths[file], value); \
		return strcmp(value, "-") ? expected : NULL;                          \
	}

REPORT_FILE(html, REPORT_HTML)
REPORT_FILE(perfetto, REPORT_PERFETTO)
REPORT_FILE(junit, REPORT_JUNIT)
REPORT_FILE(markdown, REPORT_MARKDOWN)
REPORT_FILE(waits_csv, REPORT_WAITS_CSV)
REPORT_FILE(hist_csv, REPORT_HIST_CSV)
REPORT_FILE(folded, REPORT_FOLDED)

static const char *set_group(struct options *options, const char *value)
{
	options->report.group = value;
	return value[0] ? NULL : "a group's number, such as 2, or its signature";
}

static const char *add_baseline(struct options *options, const char *value)
{
	struct report_options *report = &options->report;

	if (report->baseline_count == MAX_BASELINES)
		return "at most 64 baseline files";
	return set_path(&report->baselines[report->baseline_count++], value);
}

static const char *add_mapping(struct options *options, const char *value)
{
	struct report_options *report = &options->report;

	if (report->mapping_count == MAX_NAME_FILES)
		return "at most 16 mapping files";
	return set_path(&report->mappings[report->mapping_count++], value);
}

static const char *add_baseline_mapping(struct options *options, const char *value)
{
	struct report_options *report = &options->report;

	if (report->baseline_mapping_count == MAX_NAME_FILES)
		return "at most 16 mapping files";
	return set_path(&report->baseline_mappings[report->baseline_mapping_count++], value);
}

static const char *add_symbols(struct options *options, const char *value)
{
	struct report_options *report = &options->report;

	if (report->symbols_count == MAX_NAME_FILES)
		return "at most 16 folders";
	return set_path(&report->symbols[report->symbols_count++], value);
}

static const char *set_max_size(struct options *options, const char *value)
{
	static const char *const units[][3] = { { "", "b", "bytes" },
						{ "k", "kb", "kib" },
						{ "m", "mb", "mib" },
						{ "g", "gb", "gib" } };
	char *unit;
	double bytes = strtod(value, &unit);

	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		bool matches = is_word(unit, units[i][0]) || is_word(unit, units[i][1]) ||
			       is_word(unit, units[i][2]);

		if (matches && bytes >= SMALLEST_CAP && bytes <= (double)LARGEST_CAP) {
			options->recording.max_bytes = (uint64_t)bytes;
			return NULL;
		}
		bytes *= 1024;
	}
	return "a size of at least 256K, such as 200M or 1.5G";
}

static const char *set_overwrite(struct options *options, const char *value)
{
	(void)value;
	options->recording.overwrite = true;
	return NULL;
}

static const char *set_waits(struct options *options, const char *value)
{
	(void)value;
	options->report.list_waits = true;
	return NULL;
}

static const char *set_fail_percent(struct options *options, const char *value)
{
	if (parse_percent(value, 1, 100000, &options->report.fail_percent))
		return NULL;
	return "a whole percentage above zero, such as 25";
}

static const char *set_noise(struct options *options, const char *value)
{
	options->report.noise_given = true;
	return parse_time(value, MS, &options->report.noise_ns) ? NULL
								: "a time, such as 200us or 0";
}

static const struct flag flags[] = {
	{ "write", 'w', "FILE", FOR_LIVE, set_write, "also record to FILE, for anrsnoop report" },
	{ "max-size", 0, "SIZE", FOR_LIVE, set_max_size,
	  "keep only the newest SIZE (such as 200M), in FILE and FILE.1, FILE.2 and so on" },
	{ "overwrite", 0, NULL, FOR_LIVE, set_overwrite, "replace FILE if it exists" },
	{ "waits", 0, NULL, FOR_REPORT, set_waits, "report: first print what the live run did" },
	{ "html", 0, "OUT", FOR_REPORT, set_html, "report: write one self-contained page" },
	{ "perfetto", 0, "OUT", FOR_REPORT, set_perfetto, "report: write a Perfetto trace" },
	{ "junit", 0, "OUT", FOR_REPORT, set_junit,
	  "report: write JUnit XML, with a failure for each group" },
	{ "markdown", 0, "OUT", FOR_REPORT, set_markdown,
	  "report: write one group, for a tracker" },
	{ "csv", 0, "OUT", FOR_REPORT, set_waits_csv, "report: write a row for each wait" },
	{ "hist-csv", 0, "OUT", FOR_REPORT, set_hist_csv,
	  "report: write a row for each histogram" },
	{ "folded", 0, "OUT", FOR_REPORT, set_folded,
	  "report: write folded stacks, for a flame graph. Any OUT can be - for stdout" },
	{ "group", 0, "GROUP", FOR_REPORT, set_group,
	  "report: the group of --markdown and --folded, by number or signature" },
	{ "mapping", 0, "FILE", FOR_REPORT, add_mapping,
	  "report: name obfuscated Java frames by R8's or ProGuard's mapping; PACKAGE=FILE is for "
	  "one app, and may repeat" },
	{ "symbols", 0, "DIR", FOR_REPORT, add_symbols,
	  "report: name native frames by the unstripped libraries in DIR; may repeat" },
	{ "baseline", 0, "FILE", FOR_REPORT, add_baseline,
	  "report: show the groups and latencies that differ from this recording's; may repeat" },
	{ "baseline-mapping", 0, "FILE", FOR_REPORT, add_baseline_mapping,
	  "report: as --mapping, for the baseline's build" },
	{ "fail-if-worse", 0, "PERCENT", FOR_REPORT, set_fail_percent,
	  "report: exit with 3 if a p50, p90 or p99 has grown by more than this" },
	{ "noise", 0, "TIME", FOR_REPORT, set_noise,
	  "report: a growth of less than TIME does not count (default 1ms)" },
	{ 0 },
};

const struct flag_group recording_flags = { "Recordings and reports", flags };
