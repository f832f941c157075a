// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "commands/commands.h"
#include "output/json.h"
#include "output/text.h"
#include "report/csv.h"
#include "report/out_file.h"
#include "report/perfetto.h"
#include "report/read_inputs.h"
#include "report/renderers.h"
#include "util/log.h"
#include "util/text_wrap.h"

/* Twice the width of a bucket. */
#define DEFAULT_THRESHOLD_PERCENT 25
#define DEFAULT_NOISE_NS MS

static const struct {
	const char *flag;
	renderer *add; /* NULL for one that is written as the recordings are read */
	struct output *(*new_output)(struct stream *stream, const struct replay *replay);
} forms[REPORT_FILES] = {
	[REPORT_HTML] = { "html", .add = html_add_report },
	[REPORT_PERFETTO] = { "perfetto", .new_output = perfetto_output_new },
	[REPORT_JUNIT] = { "junit", .add = junit_add_report },
	[REPORT_MARKDOWN] = { "markdown", .add = markdown_add_report },
	[REPORT_WAITS_CSV] = { "csv", .new_output = csv_output_new },
	[REPORT_HIST_CSV] = { "hist-csv", .add = csv_add_histograms },
	[REPORT_FOLDED] = { "folded", .add = folded_add_report },
};

struct report {
	const struct options *options;
	struct histogram_view view;
	struct inputs inputs, baseline_inputs;
	struct findings *findings, *baseline;
	struct frame_names *frame_names, *baseline_names;
	struct comparison comparison;
	struct out_file out; /* the text, or the JSON */
	struct out_file files[REPORT_FILES];
	struct output lister;
	struct output *listed;
};

static int check_usage(const struct options *options)
{
	const struct report_options *wanted = &options->report;

	if (!options->argument_count)
		return log_error("wrong usage",
				 "anrsnoop report FILE..., for files from anrsnoop -w",
				 "report needs a recording to read");
	if ((wanted->fail_percent || wanted->noise_given || wanted->baseline_mapping_count) &&
	    !wanted->baseline_count)
		return log_error("wrong usage", "add --baseline FILE",
				 "--%s has nothing to compare with",
				 wanted->fail_percent  ? "fail-if-worse"
				 : wanted->noise_given ? "noise"
						       : "baseline-mapping");
	if (wanted->group && !wanted->paths[REPORT_MARKDOWN] && !wanted->paths[REPORT_FOLDED])
		return log_error("wrong usage", "add --markdown OUT or --folded OUT",
				 "--group chooses for no output");
	return 0;
}

static int refuse_clash(const struct out_file *a, const struct out_file *b)
{
	if (!out_files_clash(a, b))
		return 0;
	return log_error("wrong usage", "give each a name of its own",
			 "--%s and --%s would write to the same file", a->flag, b->flag);
}

/* Returns an exit code. No file is changed until all have been checked. */
static int find_outputs(struct report *report)
{
	const struct options *options = report->options;
	bool lists = options->json || options->report.list_waits, has_stdout = true;
	struct out_file *files = report->files;

	for (int i = 0; i < REPORT_FILES; i++) {
		if (out_file_find(&files[i], forms[i].flag, options->report.paths[i]))
			return EXIT_CANNOT_RUN;
		has_stdout &= lists || !files[i].is_stdout;
	}
	out_file_find(&report->out, options->json ? "json" : "waits", has_stdout ? "-" : NULL);
	for (int i = 0; i < REPORT_FILES; i++) {
		for (int before = 0; before <= i; before++) {
			if (refuse_clash(before < i ? &files[before] : &report->out, &files[i]))
				return EXIT_USAGE;
		}
	}
	return EXIT_FINE;
}

/* Symbols are found by build id, but one build's mapping would give another wrong names. */
static int open_baseline_names(struct report *report)
{
	struct report_options wanted = report->options->report;

	if (wanted.mapping_count && !wanted.baseline_mapping_count)
		log_notice("without --baseline-mapping, obfuscated groups will seem new and gone");
	memcpy(wanted.mappings, wanted.baseline_mappings, sizeof(wanted.mappings));
	wanted.mapping_count = wanted.baseline_mapping_count;
	report->baseline_names = frame_names_open(&wanted);
	return report->baseline_names ? 0 : -1;
}

static int open_files(struct report *report)
{
	const struct options *options = report->options;
	const struct report_options *wanted = &options->report;

	if (inputs_open(&report->inputs, (const char *const *)options->arguments,
			options->argument_count) ||
	    inputs_open(&report->baseline_inputs, wanted->baselines, wanted->baseline_count))
		return -1;
	report->frame_names = frame_names_open(wanted);
	if (!report->frame_names || (wanted->baseline_count && open_baseline_names(report)))
		return -1;
	if (wanted->paths[REPORT_PERFETTO] && !inputs_share_a_boot(&report->inputs))
		return log_error(
			"cannot write one trace of these recordings", "write a trace for each run",
			"they come from different boots, whose clocks and pids would clash");
	for (int i = 0; i < REPORT_FILES; i++) {
		if (out_file_open(&report->files[i]))
			return -1;
	}
	return out_file_open(&report->out);
}

static struct findings *new_findings(struct report *report, bool is_baseline)
{
	const struct options *options = report->options;

	return findings_new(&(struct findings_options){
		.filter = &options->rules.filter,
		.min_ns = options->min_given ? options->rules.min_ns : 0,
		.view = &report->view,
		.detailed = !is_baseline && report->files[REPORT_HTML].file,
		.flames = !is_baseline && report->files[REPORT_FOLDED].file,
		.compared = options->report.baseline_count,
	});
}

/* One summary of all runs comes at the very end. */
static void list_line(struct output *output, const struct line *line)
{
	if (!line->summary)
		outputs_handle_line(CONTAINER_OF(output, struct report, lister)->listed, line);
}

static int close_lister(struct output *output)
{
	return outputs_close(CONTAINER_OF(output, struct report, lister)->listed);
}

static int replay_all(struct report *report, struct inputs *inputs, struct findings *findings)
{
	bool prints = report->listed || !report->out.file;
	int result = read_inputs(inputs, &findings->replay, !prints || !isatty(STDOUT_FILENO));

	replay_end_run(&findings->replay);
	return outputs_close(findings->replay.outputs) | result;
}

static int read_recordings(struct report *report)
{
	const struct options *options = report->options;
	struct stream *out = &report->out.stream;
	struct replay *replay;

	if (options->report.baseline_count) {
		report->baseline = new_findings(report, true);
		report->baseline->replay.frame_names = report->baseline_names;
		if (replay_all(report, &report->baseline_inputs, report->baseline))
			return -1;
	}
	report->findings = new_findings(report, false);
	replay = &report->findings->replay;
	replay->frame_names = report->frame_names;
	if (options->json)
		report->listed = json_output_new(out);
	else if (options->report.list_waits)
		report->listed = text_output_new(out, wants_colour(STDOUT_FILENO));
	report->lister = (struct output){ .line = list_line, .close = close_lister };
	outputs_add(&replay->outputs, &report->lister);
	for (int i = 0; i < REPORT_FILES; i++) {
		if (report->files[i].file && forms[i].new_output)
			outputs_add(&replay->outputs,
				    forms[i].new_output(&report->files[i].stream, replay));
	}
	return replay_all(report, &report->inputs, report->findings);
}

static void note_missing_waits(const struct options *options, const struct run *runs)
{
	for (const struct run *run = runs; run && options->min_given; run = run->next) {
		if (options->rules.min_ns < run->rules.min_ns)
			log_notice("%s was recorded with --min %s, so it has shorter waits only in "
				   "its histograms",
				   run->path, DURATION(run->rules.min_ns));
	}
}

static void render_all(struct report *report)
{
	const struct comparison *comparison = report->baseline ? &report->comparison : NULL;
	const struct options *options = report->options;
	struct buffer text = { 0 };

	buffer_puts(&text, options->report.list_waits && !options->json ? "\n" : "");
	(options->json ? json_add_report : text_add_report)(&text, report->findings, comparison);
	if (report->out.file)
		report->out.stream.write(&report->out.stream, text.data, text.length, true);
	for (int i = 0; i < REPORT_FILES; i++) {
		struct stream *stream = &report->files[i].stream;

		if (!report->files[i].file || !forms[i].add)
			continue;
		buffer_clear(&text);
		forms[i].add(&text, report->findings, comparison);
		stream->write(stream, buffer_text(&text), text.length, true);
	}
	buffer_free(&text);
}

/* A gate that has judged nothing, or only a part, must not pass. */
static int pass_gates(const struct report *report)
{
	const struct options *options = report->options;
	const struct findings *findings = report->findings;
	int code = exit_code_for(options, &findings->summary);
	uint32_t fail_percent = options->report.fail_percent;

	if (fail_percent && !report->comparison.compared) {
		log_error("cannot compare with the baseline",
			  "record the same apps on both sides, for longer",
			  "no series has %d waits in both", 2 * WAITS_FOR_A_PERCENTILE);
		return EXIT_CANNOT_RUN;
	}
	if (fail_percent && report->comparison.worse)
		return EXIT_FAIL_ON;
	if (code || !findings->doubt.cause[0] || !(options->fail_on || fail_percent))
		return code;
	log_error(options->fail_on ? "--fail-on cannot pass" : "--fail-if-worse cannot pass",
		  findings->doubt.fix, "%s", findings->doubt.cause);
	return EXIT_CANNOT_RUN;
}

static int conclude(struct report *report)
{
	const struct report_options *wanted = &report->options->report;
	struct comparison *comparison = &report->comparison;
	struct groups *groups = &report->findings->groups;

	*comparison = (struct comparison){
		.baseline = report->baseline,
		.threshold_percent = wanted->fail_percent ?: DEFAULT_THRESHOLD_PERCENT,
		.noise_ns = wanted->noise_given ? wanted->noise_ns : DEFAULT_NOISE_NS,
	};
	if (report->baseline)
		compare(comparison, report->findings);
	note_missing_waits(report->options, report->findings->replay.runs);
	filter_check_say(report->findings->filter_check,
			 "process that has a wait in the recording");
	frame_names_note_unused(report->frame_names);
	findings_find_doubt(report->findings, report->inputs.left_out);
	groups->chosen = wanted->group ? groups_choose(groups, wanted->group) : NULL;
	if (wanted->group && !groups->chosen) {
		log_error(
			"wrong value for --group",
			"give a number or a signature that anrsnoop report prints for these files",
			"'%.200s' is not just one of the report's %u groups", wanted->group,
			HASH_COUNT(groups->all));
		return EXIT_USAGE;
	}
	render_all(report);
	return pass_gates(report);
}

static int run_report(struct options *options)
{
	struct report report = { .options = options, .view = options->histograms.view };
	int code;

	if (check_usage(options))
		return EXIT_USAGE;
	/* A night's restarts would scatter an app's waits over many histograms. */
	if (!options->histograms.by_given && !options->json)
		report.view.merged = BY_PID;
	/* With `| head`, the page and the trace must still be written. */
	(void)signal(SIGPIPE, SIG_IGN);
	tzset();
	code = find_outputs(&report);
	if (!code)
		code = open_files(&report) || read_recordings(&report) ? EXIT_CANNOT_RUN
								       : conclude(&report);
	for (int i = 0; i <= REPORT_FILES; i++) {
		if (out_file_close(i < REPORT_FILES ? &report.files[i] : &report.out))
			code = EXIT_CANNOT_RUN;
	}
	free(report.comparison.regressions);
	findings_free(report.findings);
	findings_free(report.baseline);
	frame_names_free(report.frame_names);
	frame_names_free(report.baseline_names);
	inputs_close(&report.inputs);
	inputs_close(&report.baseline_inputs);
	return code;
}

const struct command report_command = {
	.name = "report",
	.arguments = "FILE...",
	.help = "group the stalls of recordings, which may be in folders, .gz or .zip, and print "
		"their histograms; needs no root",
	.bit = FOR_REPORT,
	.most_arguments = INT_MAX,
	.run = run_report,
};
