// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "commands/commands.h"
#include "commands/session.h"
#include "output/text.h"
#include "top/draw.h"
#include "top/keys.h"
#include "util/system.h"
#include "util/text_wrap.h"

#define FRAME_GAP_NS (200 * MS)
/* Also how long the rest of an escape sequence may take to come. */
#define KEY_GAP_NS (30 * MS)
#define TYPED_BYTES 256
#define HELD_BYTES 4096

struct top {
	struct output output;
	struct session *session;
	struct output *text;
	struct view *view;
	struct screen screen;
	struct watcher keyboard;
	struct watcher signals;
	struct timer frame;
	uint64_t frame_due_ns;
	uint64_t drawn_ns;
	uint8_t typed[TYPED_BYTES];
	size_t typed_count;
	uint64_t typed_ns;
	/* Messages would tear the screen, so they are shown in its last row, and again at exit. */
	struct stream messages;
	struct buffer held;
	char notice[TEXT_COLUMNS + 1];
};

static struct stream *screen_stream(const struct top *top)
{
	return writer_stream(top->session->out);
}

static void want_frame(struct top *top, uint64_t at_ns)
{
	if (at_ns < top->frame_due_ns)
		timer_set(&top->frame, top->frame_due_ns = at_ns);
}

static void repaint(struct top *top)
{
	screen_resize(&top->screen, terminal_size());
	want_frame(top, top->drawn_ns + KEY_GAP_NS);
}

/* Stops at a key that changes the rows: working them out takes too long to do for each key. */
static bool handle_keys(struct top *top, uint64_t now_ns)
{
	bool complete = now_ns >= top->typed_ns + KEY_GAP_NS, stale = false;
	size_t taken = 0;

	while (taken < top->typed_count && (!stale || top->view->mode == MODE_FILTERING)) {
		int key;
		size_t size =
			parse_key(top->typed + taken, top->typed_count - taken, complete, &key);

		if (!size)
			break;
		taken += size;
		top->notice[0] = '\0';
		if (key == KEY_REDRAW)
			screen_resize(&top->screen, terminal_size());
		else
			stale |= view_handle_key(top->view, key);
	}
	top->typed_count -= taken;
	memmove(top->typed, top->typed + taken, top->typed_count);
	return stale;
}

static void on_frame(struct timer *timer)
{
	struct top *top = CONTAINER_OF(timer, struct top, frame);
	struct stream *out = screen_stream(top);

	top->frame_due_ns = NEVER;
	top->drawn_ns = monotonic_ns();
	view_refresh(top->view);
	if (handle_keys(top, top->drawn_ns))
		view_refresh(top->view);
	if (top->typed_count)
		want_frame(top, top->drawn_ns + KEY_GAP_NS);
	top->session->loop.stopping |= top->view->quitting;
	draw_view(&top->screen, top->view, top->notice);
	if (top->screen.changes.length)
		out->write(out, top->screen.changes.data, top->screen.changes.length, false);
}

static void on_keyboard(struct watcher *watcher, uint32_t events)
{
	struct top *top = CONTAINER_OF(watcher, struct top, keyboard);
	uint8_t bytes[TYPED_BYTES];
	ssize_t size = read(watcher->fd, bytes, sizeof(bytes));
	/* Nobody types this fast: the rest of a long paste is dropped. */
	size_t kept = MIN((size_t)MAX(size, 0), TYPED_BYTES - top->typed_count);

	if (size < 0 || events & (EPOLLHUP | EPOLLERR))
		top->session->loop.stopping = true;
	memcpy(top->typed + top->typed_count, bytes, kept);
	top->typed_count += kept;
	top->typed_ns = monotonic_ns();
	want_frame(top, top->drawn_ns + KEY_GAP_NS);
}

static void on_signal(struct watcher *watcher, uint32_t events)
{
	struct top *top = CONTAINER_OF(watcher, struct top, signals);
	struct signalfd_siginfo signal;

	(void)events;
	if (read(watcher->fd, &signal, sizeof(signal)) != sizeof(signal))
		return;
	if (signal.ssi_signo == SIGTSTP) {
		terminal_leave(screen_stream(top));
		writer_flush(top->session->out);
		(void)raise(SIGSTOP);
	}
	if (signal.ssi_signo != SIGWINCH)
		terminal_enter(screen_stream(top));
	repaint(top);
}

static void hold_message(struct stream *stream, const char *text, size_t length, bool urgent)
{
	struct top *top = CONTAINER_OF(stream, struct top, messages);
	const char *newline = memchr(text, '\n', length);
	size_t first_line = newline ? (size_t)(newline - text) : length;

	(void)urgent;
	if (top->held.length < HELD_BYTES) {
		buffer_add(&top->held, text, length);
		if (top->held.length >= HELD_BYTES)
			buffer_puts(&top->held, "anrsnoop: any later messages are left out\n");
	}
	copy_text(top->notice, MIN(first_line + 1, sizeof(top->notice)), text);
	want_frame(top, top->drawn_ns + FRAME_GAP_NS);
}

static void take_screen(struct top *top)
{
	if (isatty(STDERR_FILENO))
		log_to(&top->messages);
	terminal_enter(screen_stream(top));
	repaint(top);
}

static void give_screen_back(struct top *top)
{
	struct stream *out = screen_stream(top);

	terminal_leave(out);
	if (top->held.length)
		out->write(out, top->held.data, top->held.length, true);
	writer_flush(top->session->out);
	log_to(writer_stream(top->session->err));
}

/* Frames follow the sweeps, so an idle screen costs no wake-up of its own. */
static void handle_fact(struct output *output, const struct fact *fact)
{
	struct top *top = CONTAINER_OF(output, struct top, output);
	struct view *view = top->view;

	view_handle_fact(view, fact);
	if (fact->type == FACT_STOP)
		give_screen_back(top);
	/* It may have been a frame, and the next ones only hold what has changed since. */
	else if (fact->type == FACT_LOST && !strcmp(fact->lost.what, "output_lines"))
		repaint(top);
	else if (fact->type == FACT_SWEPT && !view->paused &&
		 (view->counts_changed || view->swept.count || view->stuck.count))
		want_frame(top, top->drawn_ns + FRAME_GAP_NS);
}

/* The ready line and the summary stay in the shell, around the run. */
static void handle_line(struct output *output, const struct line *line)
{
	struct top *top = CONTAINER_OF(output, struct top, output);

	if (line->type == LINE_READY || line->type == LINE_SUMMARY)
		top->text->line(top->text, line);
	if (line->type == LINE_READY)
		take_screen(top);
}

static int close_output(struct output *output)
{
	struct top *top = CONTAINER_OF(output, struct top, output);

	view_free(top->view);
	screen_free(&top->screen);
	buffer_free(&top->held);
	timer_close(&top->frame);
	if (top->signals.fd >= 0)
		close(top->signals.fd);
	return top->text->close(top->text);
}

static int watch_terminal(struct top *top, struct loop *loop)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGWINCH);
	sigaddset(&signals, SIGTSTP);
	sigaddset(&signals, SIGCONT);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	top->signals =
		(struct watcher){ signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK), on_signal };
	top->keyboard = (struct watcher){ STDIN_FILENO, on_keyboard };
	if (loop_watch(loop, &top->signals, EPOLLIN) || loop_watch(loop, &top->keyboard, EPOLLIN) ||
	    timer_open(&top->frame, loop, on_frame))
		return log_error("cannot watch the terminal", "raise `ulimit -n`", "%m");
	return 0;
}

static int run_top(struct options *options)
{
	struct histogram_view asked = options->histograms.view;
	struct session session;
	struct top top = {
		.output = { .line = handle_line, .fact = handle_fact, .close = close_output },
		.session = &session,
		.screen.colour = wants_colour(STDOUT_FILENO),
		.frame_due_ns = NEVER,
		.messages.write = hold_message,
	};

	if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO)) {
		log_error("top needs a terminal",
			  "use `adb shell -t`; in a pipe or a script, use `anrsnoop hist 1`, or "
			  "`anrsnoop hist --json 1`",
			  "its %s is none", isatty(STDOUT_FILENO) ? "input" : "output");
		return EXIT_CANNOT_RUN;
	}
	if (!options->histograms.by_given)
		asked.merged = BY_PID;
	if (!session_open(&session, options)) {
		top.text = text_output_new(writer_stream(session.out), false);
		top.view = view_new(&options->rules, session.core, &asked);
		session_add_output(&session, &top.output);
		if (!watch_terminal(&top, &session.loop))
			session_run(&session);
	}
	return session_close(&session);
}

const struct command top_command = {
	.name = "top",
	.help = "full-screen view: what is stuck now, and the histograms",
	.bit = FOR_TOP,
	.run = run_top,
};
