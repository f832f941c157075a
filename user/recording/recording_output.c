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
	struct write_barrier barrier;
	const struct loop *loop;
	struct recorder recorder;
	struct rotation rotation;
	struct write_queue *queue;
	uint64_t reported_dropped;
	int reported_error;
	int first_error;
};

static void handle_block(struct block_sink *sink, struct block *block)
{
	write_queue_add(CONTAINER_OF(sink, struct recording, blocks)->queue, block);
}

/* On the thread that writes stdout: nobody reads of an alarm that the file does not have yet. */
static void await_file(struct write_barrier *barrier)
{
	write_queue_await_urgent(CONTAINER_OF(barrier, struct recording, barrier)->queue);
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

static void emit_trouble(struct recording *recording)
{
	struct write_queue_status status = write_queue_status(recording->queue);
	bool fresh_error = status.error && status.error != recording->reported_error;

	if (fresh_error) {
		log_error("cannot write the recording; the live output goes on",
			  fix_for(status.error), "%s: %s", recording->rotation.path,
			  strerror(status.error));
		recording->reported_error = status.error;
		recording->first_error = recording->first_error ?: status.error;
	}
	/* While the trouble lasts, each report of it would be one more fact to drop. */
	if (fresh_error || recording->loop->stopping || !(status.error || status.backed_up)) {
		recording->output.dropped += status.dropped_facts - recording->reported_dropped;
		recording->reported_dropped = status.dropped_facts;
	}
}

static void handle_fact(struct output *output, const struct fact *fact)
{
	struct recording *recording = CONTAINER_OF(output, struct recording, output);

	if (fact->type == FACT_READY || fact->type == FACT_SWEPT) {
		read_clocks(&recording->recorder);
		emit_trouble(recording);
	}
	if (fact->type == FACT_READY) {
		recording->rotation.ready.ts_ns = fact->ts_ns;
		recording->rotation.ready.ready = fact->ready;
	} else {
		recorder_handle_fact(&recording->recorder, fact);
	}
}

static void handle_line(struct output *output, const struct line *line)
{
	recorder_handle_line(&CONTAINER_OF(output, struct recording, output)->recorder, line);
}

/* It is not freed, since stdout's thread and the write queue's may still use it. */
static int close_recording(struct output *output)
{
	struct recording *recording = CONTAINER_OF(output, struct recording, output);
	struct write_queue_status status;
	int error;

	recorder_finish(&recording->recorder);
	if (write_queue_drain(recording->queue))
		rotation_close(&recording->rotation);
	status = write_queue_status(recording->queue);
	error = recording->first_error ?: status.error;
	if (!status.dropped_facts)
		return 0;
	return log_error("the recording is incomplete", fix_for(error),
			 "%lu facts are missing from %s: %s", status.dropped_facts,
			 recording->rotation.path,
			 error ? strerror(error) : "the disk was too slow");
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
	struct rotation *rotation = &recording.rotation;

	if (rotation_open(rotation, options))
		return NULL;
	describe_run(&rotation->run);
	rotation->rules = *rules;
	recording.queue = write_queue_open(rotation);
	if (!recording.queue) {
		log_error("cannot start the recording", "raise `ulimit -u`", "%s", strerror(errno));
		rotation_close(rotation);
		return NULL;
	}
	recording.output = (struct output){ .line = handle_line,
					    .fact = handle_fact,
					    .close = close_recording,
					    .dropped_what = "recording_facts" };
	recording.blocks.handle = handle_block;
	recording.barrier.wait = await_file;
	recording.loop = loop;
	recording.recorder = (struct recorder){
		.rules = &rotation->rules,
		.sink = &recording.blocks,
		.block_bytes = MIN(rotation->most_bytes / 4 ?: BLOCK_BYTES, BLOCK_BYTES),
	};
	writer_set_barrier(out, &recording.barrier);
	return &recording.output;
}
