// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/session.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "android/properties.h"
#include "commands/binder_watchdog.h"
#include "commands/filter_watch.h"
#include "metrics/metrics_output.h"
#include "output/exec.h"
#include "recording/recording_output.h"
#include "source/adoption.h"
#include "source/timer_source.h"
#include "stacks/debuggerd.h"
#include "stacks/java_source.h"
#include "stacks/stack_source.h"
#include "util/priority.h"
#include "util/system.h"

#define STDOUT_BYTES (4 << 20)
#define STDERR_BYTES (64 << 10)
/* A little less than four sweeps. */
#define HISTOGRAM_PERIOD_NS (950 * MS)
/* A recording that is cut off may lack no more than its last second. */
#define RECORDED_HISTOGRAM_PERIOD_NS (450 * MS)
/* `now` has one look, so it waits this long for the stacks of that look. */
#define LAST_STACKS_NS (3 * SECOND)

static void on_fact(struct fact_sink *sink, struct fact *fact)
{
	struct session *session = CONTAINER_OF(sink, struct session, facts);

	outputs_handle_fact(session->outputs, fact);
	core_handle_fact(session->core, fact);
}

static void on_line(struct line_sink *sink, struct line *line)
{
	struct session *session = CONTAINER_OF(sink, struct session, lines);

	line->ts_ns = monotonic_ns();
	outputs_handle_line(session->outputs, line);
	tracer_handle_line(session->tracer, line);
}

static void emit_output_losses(struct session *session)
{
	struct source *source = tracer_source(session->tracer);

	emit_loss(source, "output_lines", writer_take_dropped(session->out));
	for (struct output *output = session->outputs; output; output = output->next) {
		uint64_t dropped = output->dropped;

		output->dropped = 0;
		emit_loss(source, output->dropped_what, dropped);
	}
}

static void run_pass(struct session *session)
{
	timer_set(&session->pass, tracer_run(session->tracer, session->core));
	emit_output_losses(session);
	/* A pulled cable ends the run, unless a recording is its purpose. */
	if (writer_error(session->out) && !session->options->recording.path)
		session->loop.stopping = true;
}

void session_sweep(struct session *session)
{
	tracer_sweep_next(session->tracer, false);
	run_pass(session);
}

static void on_pass(struct timer *timer)
{
	run_pass(CONTAINER_OF(timer, struct session, pass));
}

static void on_ring(struct watcher *watcher, uint32_t events)
{
	(void)events;
	run_pass(CONTAINER_OF(watcher, struct session, ring));
}

static void on_deadline(struct timer *timer)
{
	CONTAINER_OF(timer, struct session, deadline)->loop.stopping = true;
}

static void on_signal(struct watcher *watcher, uint32_t events)
{
	(void)events;
	CONTAINER_OF(watcher, struct session, signals)->loop.stopping = true;
}

static int watch_signals(struct session *session)
{
	struct sigaction hangup;
	sigset_t stops;

	(void)signal(SIGPIPE, SIG_IGN);
	sigemptyset(&stops);
	sigaddset(&stops, SIGINT);
	sigaddset(&stops, SIGTERM);
	/* A blocked signal is delivered even if it is ignored, which would defeat nohup. */
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaddset(&stops, SIGHUP);
	sigprocmask(SIG_BLOCK, &stops, NULL);
	session->signals = (struct watcher){ signalfd(-1, &stops, SFD_CLOEXEC), on_signal };
	return loop_watch(&session->loop, &session->signals, EPOLLIN);
}

static int out_of_resources(void)
{
	return log_error("cannot start", "free some memory, or raise `ulimit -n` and `ulimit -u`",
			 "%s", strerror(errno));
}

static bool wants_histograms(const struct options *options)
{
	return !(options->command->bit & (FOR_WATCH | FOR_NOW)) || options->histograms.metrics ||
	       options->recording.path;
}

/* hist shows no verdicts, but its recording will. */
static bool wants_stacks(const struct options *options)
{
	return !options->stacks.none && (options->stacks.native || options->recording.path ||
					 options->command->bit != FOR_HIST);
}

static int open_tracer(struct session *session)
{
	const struct options *options = session->options;
	struct tracer_options wanted = {
		.rules = &options->rules,
		.looper = options->looper,
		.histograms = wants_histograms(options),
		.stacks = wants_stacks(options),
		.no_paths = options->no_paths,
		.probes = &options->probes,
		.pass = &session->pass,
	};
	const struct probe_status *status;
	struct problem problem;

	session->tracer = tracer_open(&wanted, &session->facts, &problem);
	if (!session->tracer) {
		log_problem(&problem);
		return -1;
	}
	status = tracer_source(session->tracer)->probes.status;
	for (int probe = 0; probe < PROBE_COUNT; probe++) {
		if (status[probe].wanted && !status[probe].attached)
			log_problem(&status[probe].problem);
	}
	session->ring = (struct watcher){ tracer_fd(session->tracer), on_ring };
	/* Edge-triggered: records that woke nobody are meant to wait for the next pass. */
	return loop_watch(&session->loop, &session->ring, EPOLLIN | EPOLLET) ? out_of_resources()
									     : 0;
}

/* These two take what a constructor has returned, which is NULL if it has failed. */
static int add_output(struct session *session, struct output *output)
{
	if (!output)
		return -1;
	session_add_output(session, output);
	return 0;
}

static int add_plugin(struct session *session, struct plugin *plugin)
{
	if (!plugin)
		return -1;
	tracer_add_plugin(session->tracer, plugin);
	return 0;
}

static int add_recording(struct session *session)
{
	const struct options *options = session->options;

	if (!options->recording.path)
		return 0;
	return add_output(session, recording_output_open(&session->loop, &options->rules,
							 &options->recording, session->out));
}

static int add_timers(struct session *session)
{
	const struct options *options = session->options;

	if (options->rules.only_stuck)
		return add_plugin(session, method_source_open(&options->rules, options->framework));
	return add_plugin(session, timer_source_open(tracer_source(session->tracer), &session->loop,
						     &options->rules, options->framework));
}

static int add_histograms(struct session *session)
{
	const struct options *options = session->options;

	if (!wants_histograms(options))
		return 0;
	session->histograms = histogram_reader_open(
		tracer_source(session->tracer), &session->loop,
		options->recording.path ? RECORDED_HISTOGRAM_PERIOD_NS : HISTOGRAM_PERIOD_NS);
	if (!session->histograms)
		return -1;
	return add_plugin(session, histogram_reader_plugin(session->histograms));
}

static int add_metrics(struct session *session)
{
	const struct options *options = session->options;

	if (!options->histograms.metrics)
		return 0;
	return add_output(session, metrics_output_open(&session->loop, &options->rules,
						       options->histograms.metrics));
}

/* A device that cannot give stacks is traced without them. */
static int add_stacks(struct session *session)
{
	const struct probes *probes = &tracer_source(session->tracer)->probes;
	const struct stack_options *wanted = &session->options->stacks;
	struct problem problem;

	if (!probes->settings.verdicts && !wanted->native && !wanted->java)
		return 0;
	if (!probes->settings.verdicts) {
		log_error(
			"no stacks are taken", "pass --btf FILE, made from this exact kernel build",
			"without the kernel's types there is no chain of threads to take them of");
		return 0;
	}
	if (probes->settings.stacks &&
	    add_plugin(session, stack_source_open(probes, wanted->native)))
		return -1;
	if (!wanted->java)
		return 0;
	if (check_debuggerd(&problem)) {
		log_problem(&problem);
		return 0;
	}
	return add_plugin(session, java_source_open());
}

static int add_adoption(struct session *session)
{
	struct source *source = tracer_source(session->tracer);
	const struct rules *rules = &session->options->rules;

	if (source->probes.settings.verdicts)
		return add_plugin(session, adoption_open(source, rules));
	if (!rules->only_stuck)
		return 0;
	return log_error("cannot see what is stuck already",
			 "pass --btf FILE, made from this exact kernel build",
			 "that takes the kernel's types, and this kernel has none");
}

static void add_binder_watchdog(struct session *session)
{
	const struct probes *probes = &tracer_source(session->tracer)->probes;

	if (session->options->rules.android && probes->status[PROBE_BINDER].attached)
		session_add_output(session, binder_watchdog_new(probes->binder));
}

int session_open(struct session *session, struct options *options)
{
	struct problem problem;

	*session = (struct session){ .options = options,
				     .facts.handle = on_fact,
				     .lines.handle = on_line };
	/* First, so that its helper process inherits no probe, thread or priority. */
	if (options->exec_command) {
		struct output *exec = exec_output_open(options->exec_command);

		if (!exec)
			return out_of_resources();
		session_add_output(session, exec);
	}
	if (detect_android(&options->rules, &problem))
		log_problem(&problem);
	adopt_android_time_zone();
	if (loop_open(&session->loop) || watch_signals(session) ||
	    timer_open(&session->pass, &session->loop, on_pass) ||
	    timer_open_on(&session->deadline, &session->loop, CLOCK_BOOTTIME, on_deadline))
		return out_of_resources();
	if (open_tracer(session))
		return -1;
	session->out = writer_open(STDOUT_FILENO, STDOUT_BYTES, true);
	session->err = writer_open(STDERR_FILENO, STDERR_BYTES, false);
	if (!session->out || !session->err)
		return out_of_resources();
	session->core = core_new(&options->rules, &session->lines);
	if (add_recording(session) || add_timers(session) || add_histograms(session) ||
	    add_metrics(session) || add_stacks(session) || add_adoption(session))
		return -1;
	add_binder_watchdog(session);
	session_add_output(session, filter_watch_new(options, &session->none_chosen));
	return 0;
}

void session_add_output(struct session *session, struct output *output)
{
	outputs_add(&session->outputs, output);
}

void session_run(struct session *session)
{
	uint64_t duration_ns = session->options->duration_ns;
	struct fact stop;

	session->ran = true;
	log_to(writer_stream(session->err));
	resist_memory_pressure();
	if (raise_loop_priority() == PRIORITY_NORMAL)
		log_notice("no real-time priority is to be had, so alarms can be late on a busy "
			   "device");
	tracer_emit_ready(session->tracer, session->options->rules.android);
	timer_set(&session->deadline, duration_ns ? boottime_ns() + duration_ns : NEVER);
	run_pass(session);
	loop_run(&session->loop);

	tracer_sweep_next(session->tracer, true);
	run_pass(session);
	if (session->options->rules.only_stuck)
		tracer_await(session->tracer, monotonic_ns() + LAST_STACKS_NS);
	writer_flush(session->out);
	emit_output_losses(session);
	fact_init(&stop, FACT_STOP, monotonic_ns());
	on_fact(&session->facts, &stop);
}

static int finish_stdout(struct writer *out)
{
	size_t unwritten = writer_flush(out);
	int error = writer_error(out);

	/* A reader that has seen enough, such as `head`, is no fault. */
	if (error == EPIPE || (!error && !unwritten))
		return 0;
	if (error)
		return log_error("cannot write to stdout", "send the output somewhere else", "%s",
				 strerror(error));
	return log_error("the end of the output is lost",
			 "let the program that reads it keep reading",
			 "nobody took the last %zu bytes from stdout", unwritten);
}

int session_close(struct session *session)
{
	bool failed = !session->ran;
	int code = failed ? EXIT_CANNOT_RUN
			  : exit_code_for(session->options, core_summary(session->core));

	failed |= outputs_close(session->outputs) != 0;
	failed |= session->out && finish_stdout(session->out);
	if (session->err)
		writer_flush(session->err);
	log_to(NULL);
	tracer_close(session->tracer);
	core_free(session->core);
	timer_close(&session->pass);
	timer_close(&session->deadline);
	loop_close(&session->loop);
	return failed && !code ? EXIT_CANNOT_RUN : code;
}
