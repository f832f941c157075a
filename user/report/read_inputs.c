// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/read_inputs.h"

#include <errno.h>

#include "report/progress.h"
#include "report/report_format.h"

#define MOST_DAMAGE_NOTICES 5

static struct short_text reached(const struct replay *replay)
{
	return replay->run ? date_text(run_realtime_ns(replay->run, replay->run->last_ns))
			   : (struct short_text){ "its start" };
}

static int replay_file(const struct inputs *inputs, struct input *input, struct replay *replay,
		       struct progress *progress)
{
	struct reader *reader = &input->reader;
	uint64_t damages = 0;
	struct bytes entries;

	replay_block(replay, input->name, input->opening);
	for (enum read_result result; (result = reader_next(reader, &entries)) != READ_END;) {
		if (result == READ_FAILED)
			return input_failed(input, errno);
		progress_show(progress, inputs->taken_bytes, inputs->bytes);
		if (result == READ_BLOCK)
			replay_block(replay, input->name, entries);
		else if (result == READ_CUT)
			log_notice(
				"%s is cut at byte %lu: it is read up to byte %lu, and stops at %s",
				input->name, reader->offset, reader->start, reached(replay).text);
		else if (++damages <= MOST_DAMAGE_NOTICES)
			log_notice("%s is damaged: reading stops at byte %lu (%s), and skips to "
				   "byte %lu",
				   input->name, reader->start, reached(replay).text,
				   reader->offset);
	}
	if (damages > MOST_DAMAGE_NOTICES)
		log_notice("%s is damaged in %lu more places", input->name,
			   damages - MOST_DAMAGE_NOTICES);
	return 0;
}

static void end_run(const struct input *last, struct replay *replay)
{
	const struct run *run = replay->run;

	if (run && run->lacks_start)
		log_notice("%s is file %u of its run, and the earlier ones were not found",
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
			   last->name, last->reader.offset, reached(replay).text);
	replay_end_run(replay);
}

int read_inputs(struct inputs *inputs, struct replay *replay, bool wants_progress)
{
	struct progress progress;
	int result = 0;

	progress_start(&progress, wants_progress);
	for (size_t i = 0; !result && i < inputs->count; i++) {
		struct input *input = &inputs->files[i];

		if (i && inputs_are_copies(input - 1, input))
			log_notice("%s and %s are the same recording, which counts once",
				   input[-1].name, input->name);
		result = inputs_reopen(inputs, input)
				 ?: replay_file(inputs, input, replay, &progress);
		if (!result && (i + 1 == inputs->count || input[1].run.id != input->run.id))
			end_run(input, replay);
		reader_close(&input->reader);
	}
	progress_end(&progress);
	return result;
}
