// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "recording/recording_output.h"

#include <errno.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "recording/write_queue.h"
#include "util/log.h"
#include "util/system.h"

struct recording {
	struct output output;
	struct block_sink blocks;
	struct gate gate;
	const struct loop *loop;
	struct recorder recorder;
	struct parts parts;
	struct spool *spool;
	uint64_t told_dropped;
	int told_error;
	int first_error;
};

static void take_block(struct block_sink *sink, struct block *block)
{
	spool_add(CONTAINER_OF(sink, struct recording, blocks)->spool, block);
}

/* On the thread that writes stdout: nobody reads of an alarm that the file does not have yet. */
static void await_file(struct gate *gate)
{
	spool_await_urgent(CONTAINER_OF(gate, struct recording, gate)->spool);
}

static void read_clocks(struct recorder *recorder)
{
	uint64_t before_ns = monotonic_ns(), after_ns;
	struct timespec boot;

	clock_gettime(CLOCK_BOOTTIME, &boot);
	after_ns = monotonic_ns();
	/* If this thread was preempted in between, the last offset is the better one. */
	if (after_ns - before_ns < 100 * US || !recorder->position.block)
		recorder_set_clocks(recorder,
				    saturating_sub(boot.tv_sec * SECOND + boot.tv_nsec, after_ns),
				    realtime_offset_ns());
}

static const char *fix_for(int error)
{
	if (error == ENOSPC || error == EDQUOT || error == EFBIG)
		return "free some space, or cap the recording with --max-size";
	return "record to another disk";
}

static void tell_trouble(struct recording *recording)
{
	struct spool_status status = spool_status(recording->spool);
	bool fresh_error = status.error && status.error != recording->told_error;

	if (fresh_error) {
		log_error("cannot write the recording; the live output goes on",
			  fix_for(status.error), "%s: %s", recording->parts.path,
			  strerror(status.error));
		recording->told_error = status.error;
		recording->first_error = recording->first_error ?: status.error;
	}
	/* While the trouble lasts, each report of it would be one more fact to drop. */
	if (fresh_error || recording->loop->stopping || !(status.error || status.backed_up)) {
		recording->output.dropped += status.dropped_facts - recording->told_dropped;
		recording->told_dropped = status.dropped_facts;
	}
}

static void take_fact(struct output *output, const struct fact *fact)
{
	struct recording *recording = CONTAINER_OF(output, struct recording, output);

	if (fact->type == FACT_READY || fact->type == FACT_SWEPT) {
		read_clocks(&recording->recorder);
		tell_trouble(recording);
	}
	if (fact->type == FACT_READY) {
		recording->parts.ready.ts_ns = fact->ts_ns;
		recording->parts.ready.ready = fact->ready;
	} else {
		recorder_take_fact(&recording->recorder, fact);
	}
}

static void take_line(struct output *output, const struct line *line)
{
	recorder_take_line(&CONTAINER_OF(output, struct recording, output)->recorder, line);
}

/* It is not freed, since stdout's thread and the spool's may still use it. */
static int close_recording(struct output *output)
{
	struct recording *recording = CONTAINER_OF(output, struct recording, output);
	struct spool_status status;
	int error;

	recorder_finish(&recording->recorder);
	if (spool_drain(recording->spool))
		parts_close(&recording->parts);
	status = spool_status(recording->spool);
	error = recording->first_error ?: status.error;
	if (!status.dropped_facts)
		return 0;
	return log_error("the recording is incomplete", fix_for(error),
			 "%lu facts are missing from %s: %s", status.dropped_facts,
			 recording->parts.path, error ? strerror(error) : "the disk was too slow");
}

static void describe_run(struct run_entry *run)
{
	if (getrandom(&run->id, sizeof(run->id), GRND_NONBLOCK) != sizeof(run->id))
		run->id = (monotonic_ns() + realtime_offset_ns()) ^ (uint64_t)getpid() << 40;
	read_text(run->boot_id, sizeof(run->boot_id), "/proc/sys/kernel/random/boot_id");
	run->boot_id[strcspn(run->boot_id, "\n")] = '\0';
}

struct output *recording_output_open(const struct loop *loop, const struct rules *rules,
				     const struct recording_options *options, struct writer *out)
{
	static struct recording recording;
	struct parts *parts = &recording.parts;

	if (parts_open(parts, options))
		return NULL;
	describe_run(&parts->run);
	parts->rules = *rules;
	recording.spool = spool_open(parts);
	if (!recording.spool) {
		log_error("cannot start the recording", "raise `ulimit -u`", "%s", strerror(errno));
		parts_close(parts);
		return NULL;
	}
	recording.output = (struct output){ .line = take_line,
					    .fact = take_fact,
					    .close = close_recording,
					    .dropped_what = "recording_facts" };
	recording.blocks.take = take_block;
	recording.gate.wait = await_file;
	recording.loop = loop;
	recording.recorder = (struct recorder){
		.rules = &parts->rules,
		.sink = &recording.blocks,
		.block_bytes = MIN(parts->most_bytes / 4 ?: BLOCK_BYTES, BLOCK_BYTES),
	};
	writer_set_gate(out, &recording.gate);
	return &recording.output;
}
