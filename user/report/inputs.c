// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/inputs.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "recording/codec.h"
#include "recording/reader.h"
#include "report/report_format.h"

#define MOST_DAMAGE_NOTICES 5
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

struct input {
	const char *path;
	struct run_entry run;
	uint64_t started_ns;
	/* A pipe cannot be opened again, so it stays open, with its first block read. */
	struct reader reader;
	struct bytes opening;
};

static int cannot_read(const char *path, const char *fix, const char *cause)
{
	char what[320];

	(void)snprintf(what, sizeof(what), "cannot read %s", path);
	return log_error(what, fix, "%s", cause);
}

static bool identify(struct input *input)
{
	bool has_run = false, has_rules = false, has_ready = false;
	struct entry entry;

	for (struct bytes rest = input->opening; rest.at < rest.end;) {
		if (!entry_take(&rest, &entry))
			continue;
		has_rules |= entry.type == ENTRY_RULES;
		if (entry.type == ENTRY_RUN) {
			input->run = entry.run;
			has_run = true;
		} else if (entry.type == ENTRY_FACT && entry.fact.type == FACT_READY) {
			input->started_ns = entry.fact.ts_ns + entry.fact.ready.realtime_offset_ns;
			has_ready = true;
		}
	}
	return has_run && has_rules && has_ready;
}

/* Returns 1 for a recording that holds nothing to read, with the reason in `problem`. */
static int open_input(struct input *input, struct problem *problem)
{
	FILE *file = strcmp(input->path, "-") ? fopen(input->path, "rbe") : stdin;
	enum read_result first;

	if (!file)
		return problem_set(problem, "",
				   errno == EACCES
					   ? "a recording is private to its owner: chown it, "
					     "or run adb root before adb pull"
					   : "check the name",
				   "%s", strerror(errno));
	if (reader_open(&input->reader, file, problem))
		return -1;
	first = reader_next(&input->reader, &input->opening);
	if (first == READ_FAILED)
		return problem_set(problem, "", "copy it again", "%s", strerror(errno));
	if (first == READ_BLOCK && identify(input))
		return 0;
	if (!input->reader.offset)
		problem_set(problem, "", "make a recording with anrsnoop -w FILE",
			    "it is empty, and so not a recording");
	else if (first == READ_CUT || first == READ_END)
		problem_set(problem, "", "copy it again", "it is cut at byte %lu, before any fact",
			    input->reader.offset);
	else
		problem_set(problem, "", "copy it again",
			    "it is damaged at byte %lu, in the block that holds the run's rules",
			    input->reader.start);
	return 1;
}

static int in_order_of_writing(const void *left, const void *right)
{
	const struct input *a = left, *b = right;

	return COMPARE(a->started_ns, b->started_ns)
		       ?: COMPARE(a->run.id, b->run.id) ?: COMPARE(a->run.part, b->run.part);
}

static bool can_reopen(FILE *file)
{
	struct stat status;

	return file != stdin && !fstat(fileno(file), &status) && S_ISREG(status.st_mode);
}

int inputs_open(struct inputs *inputs, const char *const *paths, size_t count)
{
	bool stdin_used = false;

	*inputs = (struct inputs){ .files = allocate(count * sizeof(*inputs->files)) };
	for (size_t i = 0; i < count; i++) {
		struct input *input = &inputs->files[inputs->count];
		bool is_stdin = !strcmp(paths[i], "-");
		struct problem problem;
		int result;

		if (is_stdin && stdin_used)
			continue;
		stdin_used |= is_stdin;
		*input = (struct input){ .path = paths[i] };
		result = open_input(input, &problem);
		if (result || can_reopen(input->reader.file))
			reader_close(&input->reader);
		if (result < 0 || (result && !inputs->count && i + 1 == count))
			return cannot_read(paths[i], problem.fix, problem.cause);
		if (result)
			log_notice("%s is left out: %s", paths[i], problem.cause);
		inputs->count += !result;
	}
	qsort(inputs->files, inputs->count, sizeof(*inputs->files), in_order_of_writing);
	return 0;
}

bool inputs_share_a_boot(const struct inputs *inputs)
{
	for (size_t i = 1; i < inputs->count; i++) {
		if (strcmp(inputs->files[i].run.boot_id, inputs->files[0].run.boot_id) != 0)
			return false;
	}
	return true;
}

static struct short_text reached(const struct replay *replay)
{
	return replay->run ? date_text(run_realtime_ns(replay->run, replay->run->last_ns))
			   : (struct short_text){ "its start" };
}

static int replay_file(struct input *input, struct replay *replay)
{
	struct reader *reader = &input->reader;
	uint64_t damages = 0;
	struct bytes entries;

	replay_block(replay, input->path, input->opening);
	for (enum read_result result; (result = reader_next(reader, &entries)) != READ_END;) {
		if (result == READ_FAILED)
			return cannot_read(input->path, "copy it again", strerror(errno));
		if (result == READ_BLOCK)
			replay_block(replay, input->path, entries);
		else if (result == READ_CUT)
			log_notice(
				"%s is cut at byte %lu: it is read up to byte %lu, and stops at %s",
				input->path, reader->offset, reader->start, reached(replay).text);
		else if (++damages <= MOST_DAMAGE_NOTICES)
			log_notice("%s is damaged: reading stops at byte %lu (%s), and skips to "
				   "byte %lu",
				   input->path, reader->start, reached(replay).text,
				   reader->offset);
	}
	if (damages > MOST_DAMAGE_NOTICES)
		log_notice("%s is damaged in %lu more places", input->path,
			   damages - MOST_DAMAGE_NOTICES);
	return 0;
}

static void end_run(const struct input *last, struct replay *replay)
{
	const struct run *run = replay->run;

	if (run && run->lacks_start)
		log_notice("%s is file %u of its run; to read the earlier ones that are left, name "
			   "them too (FILE*)",
			   run->path, run->entry.part);
	if (run && run->missing_blocks)
		log_notice("the run of %s lacks %lu blocks, so waits are missing from the report",
			   run->path, run->missing_blocks);
	if (run && replay->unknown_entries)
		log_notice("%s holds %lu entries that this release does not understand; a newer "
			   "one may",
			   run->path, replay->unknown_entries);
	if (run && !run->stopped)
		log_notice("%s stops at byte %lu (%s) without an end: the run was killed or still "
			   "goes on, or the rest is missing",
			   last->path, last->reader.offset, reached(replay).text);
	replay_end_run(replay);
}

int inputs_replay(struct inputs *inputs, struct replay *replay)
{
	for (size_t i = 0; i < inputs->count; i++) {
		struct input *input = &inputs->files[i];
		struct problem problem;

		if (i && !in_order_of_writing(input - 1, input))
			log_notice("%s and %s are the same recording, which counts once",
				   input[-1].path, input->path);
		if (!input->reader.file && open_input(input, &problem))
			return cannot_read(input->path, problem.fix, problem.cause);
		if (replay_file(input, replay))
			return -1;
		if (i + 1 == inputs->count || input[1].run.id != input->run.id)
			end_run(input, replay);
		reader_close(&input->reader);
	}
	return 0;
}

void inputs_close(struct inputs *inputs)
{
	for (size_t i = 0; i < inputs->count; i++)
		reader_close(&inputs->files[i].reader);
	free(inputs->files);
}
