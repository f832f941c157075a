// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "top/terminal.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "util/system.h"

#define USUAL_ROWS 24
#define USUAL_COLUMNS 80
#define MOST_ROWS 200
#define MOST_COLUMNS 400

/* The alternate screen, no cursor, no wrapping. */
static const char enter_text[] = "\033[?1049h\033[?25l\033[?7l";
/* The last line is for a terminal that has no alternate screen. */
static const char leave_text[] = "\033[0m\033[999;1H\033[K\033[?7h\033[?25h\033[?1049l";

static struct termios original;
static volatile sig_atomic_t taken;

static void leave_at_once(void)
{
	if (!taken)
		return;
	taken = false;
	tcsetattr(STDIN_FILENO, TCSANOW, &original);
	write_all(STDOUT_FILENO, leave_text, sizeof(leave_text) - 1);
}

static void on_fatal_signal(int number)
{
	leave_at_once();
	(void)raise(number);
}

static bool ends_process(int number)
{
	return number != SIGCHLD && number != SIGCONT && number != SIGTSTP && number != SIGTTIN &&
	       number != SIGTTOU && number != SIGURG && number != SIGWINCH;
}

static void guard_every_exit(void)
{
	struct sigaction fatal = { .sa_handler = on_fatal_signal, .sa_flags = SA_RESETHAND }, now;
	static bool guarded;

	if (guarded)
		return;
	guarded = true;
	(void)atexit(leave_at_once);
	for (int number = 1; number < NSIG; number++) {
		if (ends_process(number) && !sigaction(number, NULL, &now) &&
		    now.sa_handler == SIG_DFL)
			sigaction(number, &fatal, NULL);
	}
}

void terminal_enter(struct stream *out)
{
	struct termios raw;

	guard_every_exit();
	if (!taken && tcgetattr(STDIN_FILENO, &original))
		return;
	taken = true;
	raw = original;
	raw.c_lflag &= ~(ICANON | ECHO | IEXTEN);
	raw.c_iflag &= ~IXON;
	/* A read then never waits. O_NONBLOCK would also change the shell's own descriptor. */
	raw.c_cc[VMIN] = raw.c_cc[VTIME] = 0;
	tcsetattr(STDIN_FILENO, TCSANOW, &raw);
	out->write(out, enter_text, sizeof(enter_text) - 1, true);
}

void terminal_leave(struct stream *out)
{
	if (!taken)
		return;
	/* Keys that were meant for us must not reach the shell. */
	tcflush(STDIN_FILENO, TCIFLUSH);
	tcsetattr(STDIN_FILENO, TCSANOW, &original);
	out->write(out, leave_text, sizeof(leave_text) - 1, true);
	taken = false;
}

/* A serial line has no size. */
struct terminal_size terminal_size(void)
{
	struct winsize size = { 0 };

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
	return (struct terminal_size){ size.ws_row ? MIN(size.ws_row, MOST_ROWS) : USUAL_ROWS,
				       size.ws_col ? MIN(size.ws_col, MOST_COLUMNS)
						   : USUAL_COLUMNS };
}
