// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/device_report.h"

#include <stdlib.h>
#include <string.h>

#include "android/input_dump.h"
#include "android/properties.h"
#include "commands/doctor_report.h"
#include "commands/session.h"
#include "output/json.h"
#include "output/json_writer.h"
#include "report/out_file.h"
#include "timers/device_codes.h"
#include "timers/timer_table.h"
#include "util/program.h"
#include "util/text_wrap.h"
#include "util/unparsed.h"

#define DEFAULT_WATCH_NS (30 * SECOND)
#define DUMP_TIMEOUT_NS (5 * SECOND)
#define CONTENTS                                                                              \
	"the checks, the build's properties, the timers' transaction codes, the field names " \
	"of dumpsys input, the shapes of what could not be parsed, and counts of waits, "     \
	"alarms, losses and ANRs. It has no app's name, window title or input data"

struct timer_tally {
	uint64_t finished, otherwise_ended, breaches;
};

static struct out_file file;
static struct buffer text;
static struct timer_tally *tallies; /* for each row */

static void begin(const char *type)
{
	json_open(&text, NULL, '{');
	json_string(&text, "type", type);
}

static void end(void)
{
	buffer_puts(&text, "}\n");
}

int device_report_open(const char *path)
{
	if (out_file_find(&file, "report", path) || out_file_open(&file))
		return -1;
	begin("device_report");
	json_string(&text, "version", VERSION);
	json_string(&text, "contents", CONTENTS);
	end();
	doctor_report_copy_to(&text);
	return 0;
}

static void add_properties(void)
{
	static char *const names[] = { "ro.product.manufacturer",
				       "ro.product.model",
				       "ro.build.id",
				       "ro.build.type",
				       "ro.build.version.sdk",
				       "ro.build.version.sdk_full",
				       "ro.build.version.security_patch",
				       "ro.hw_timeout_multiplier" };
	char value[NAME_BYTES];

	begin("properties");
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		read_property(names[i], value, sizeof(value));
		json_string(&text, names[i], value);
	}
	end();
}

static void add_codes(const struct options *options)
{
	struct method_names names = { 0 };
	struct problem problem;
	enum code_origin origin =
		load_device_codes(&options->rules, options->framework, &names, &problem);
	struct codes codes = codes_from_names(&names);

	begin("codes");
	json_bool(&text, "built_in", origin == CODES_BUILT_IN);
	for (int method = 0; method < METHOD_COUNT; method++)
		json_nonzero(&text, timer_method_name(method), codes.of[method]);
	end();
	method_names_free(&names);
}

/* Of the dump's first such record, from a field that comes after the title. */
static void add_field_names(const char *key, const char *dump, const char *record,
			    const char *first)
{
	static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.";
	const char *line = strstr(dump, record) ?: "", *stop = line + strcspn(line, "\n"),
		   *at = stop;
	char name[32];

	for (const char *each = line; (each = strstr(each, first)) && each < stop; each++)
		at = each;
	json_open(&text, key, '[');
	while ((at = strstr(at, ", ")) && (at += 2) < stop) {
		size_t length = strspn(at, letters);

		copy_text(name, MIN(sizeof(name), length + 1), at);
		if (length && at[length] == '=')
			json_string(&text, NULL, name);
	}
	json_close(&text, ']');
}

static void add_input_dump(void)
{
	struct input_dump *dump = allocate(sizeof(*dump));
	struct buffer printed = { 0 };
	size_t with_limit = 0;

	read_program((char *[]){ DUMPSYS, "input", NULL }, DUMP_TIMEOUT_NS, MAX_INPUT_DUMP_BYTES,
		     &printed);
	begin("input_dump");
	add_field_names("window_fields", buffer_text(&printed), ": name=", ", displayId=");
	add_field_names("connection_fields", buffer_text(&printed), ": channelName=", ", status=");
	if (printed.length)
		read_input_dump(printed.data, dump);
	for (size_t i = 0; i < dump->count; i++)
		with_limit += dump->channels[i].limit_ns != 0;
	json_number(&text, "channels", dump->count);
	json_number(&text, "with_limit", with_limit);
	end();
	buffer_free(&printed);
	free(dump);
}

static void note_line(struct output *output, const struct line *line)
{
	size_t row = 0;

	(void)output;
	if (line->match) {
		begin(line_type_name(line->type));
		json_string(&text, "kind",
			    line->match->anr->kind < KIND_COUNT ? kind_name(line->match->anr->kind)
								: NULL);
		json_number(&text, "lead_ns", line->match->lead_ns);
		end();
	} else if (!line->wait) {
		json_add_line(&text, line);
	} else if (line->wait->key.kind >= KERNEL_KINDS) {
		while (row + 1 < timer_row_count &&
		       strcmp(timer_rows[row].name, line->wait->timer.timer) != 0)
			row++;
		tallies[row].breaches += line->type == LINE_BREACH;
		if (line->end)
			*(line->end->outcome == OUTCOME_FINISHED ? &tallies[row].finished
								 : &tallies[row].otherwise_ended) +=
				1;
	}
}

static int keep_output(struct output *output)
{
	(void)output;
	return 0;
}

static int watch(struct options *options)
{
	struct output output = { .line = note_line, .close = keep_output };
	struct session session;
	int code;

	options->duration_ns = options->duration_ns ?: DEFAULT_WATCH_NS;
	log_notice(
		"watching for %s, or until Ctrl-C: use the device, and provoke an ANR if you can",
		DURATION(options->duration_ns));
	tallies = allocate(timer_row_count * sizeof(*tallies));
	if (!session_open(&session, options)) {
		session_add_output(&session, &output);
		session_run(&session);
	}
	code = session_close(&session);
	for (size_t row = 0; row < timer_row_count; row++) {
		if (!tallies[row].finished && !tallies[row].otherwise_ended &&
		    !tallies[row].breaches)
			continue;
		begin("timer");
		json_string(&text, "timer", timer_rows[row].name);
		json_number(&text, "slow_finished", tallies[row].finished);
		json_number(&text, "slow_otherwise_ended", tallies[row].otherwise_ended);
		json_number(&text, "breaches", tallies[row].breaches);
		end();
	}
	free(tallies);
	return code;
}

int device_report_finish(struct options *options, bool usable)
{
	bool failed;

	add_properties();
	add_codes(options);
	add_input_dump();
	failed = usable && watch(options);
	for (size_t i = 0; unparsed_shape(i); i++) {
		begin("unparsed");
		json_string(&text, "shape", unparsed_shape(i));
		end();
	}
	file.stream.write(&file.stream, text.data, text.length, true);
	buffer_free(&text);
	if (out_file_close(&file))
		return -1;
	log_notice("saved %s, as JSON Lines: " CONTENTS, options->device_report);
	return -failed;
}
