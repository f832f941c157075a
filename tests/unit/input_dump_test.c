// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The formats of `dumpsys input` that the real dispatcher of Android 13 cannot print. */
#include <string.h>

#include "story.h"
#include "timers/window_limits.h"

static struct input_dump dump;

static void read_text(const char *text)
{
	struct buffer copy = { 0 };

	buffer_puts(&copy, text);
	read_input_dump(copy.data, &dump);
	buffer_free(&copy);
	for (size_t i = 0; i < dump.count; i++)
		dump.channels[i].inode = dump.channels[i].fd;
}

static struct wait wait_on(uint32_t fd, uint32_t pid)
{
	struct window_limits limits = { .default_ns = 5 * SECOND };
	struct wait wait = { .key = { KIND_INPUT, fd },
			     .start_ns = SECOND,
			     .process.pid = pid,
			     .input.limit_source = LIMIT_GUESSED };

	window_limits_update(&limits, &dump, 2 * SECOND);
	window_limits_apply(&limits, &wait);
	window_limits_free(&limits);
	return wait;
}

static void assert_window(uint32_t fd, uint32_t pid, const char *title, uint64_t limit_s,
			  enum limit_source source)
{
	struct wait wait = wait_on(fd, pid);

	assert_string_equal(wait.input.window, title);
	assert_int_equal(wait.limit_ns, limit_s * SECOND);
	assert_int_equal(wait.input.limit_source, source);
}

static void android_11_wraps_the_name(void **state)
{
	(void)state;
	read_text("Input Dispatcher State:\n  Display: 0\n    Windows:\n"
		  "      0: name='Window{5c4591 u0 a.b/.Inbox}', displayId=0, ownerPid=70, "
		  "ownerUid=10100, dispatchingTimeout=8000ms\n  Connections:\n"
		  "    7: channelName='5c4591 a.b/.Inbox (server)', windowName='x', status=NORMAL, "
		  "monitor=false\n"
		  "    8: channelName='[Gesture Monitor] up (server)', windowName='x', "
		  "status=NORMAL, monitor=true\n"
		  "\nInput Dispatcher State at time of last ANR:\n  Connections:\n"
		  "    8: channelName='1234567 Stale (server)', windowName='x', status=NORMAL\n");
	assert_window(7, 70, "a.b/.Inbox", 8, LIMIT_KNOWN);
	assert_window(8, 80, "[Gesture Monitor] up", 5, LIMIT_KNOWN);
}

static void android_16_leaves_the_quotes_out(void **state)
{
	(void)state;
	read_text("      1: name=e81d2f7 Mail, dispatchingTimeout=1ms, id=5, ownerPid=70, "
		  "dispatchingTimeout=8000ms, token=0xb400007b1c2d3e40\n"
		  "      2: name=SurfaceView[a.b], id=6, ownerPid=70, dispatchingTimeout=5000ms, "
		  "token=0x0\n  Connections:\n"
		  "    7: channelName='e81d2f7 Mail, dispatchingTimeout=1ms', status=NORMAL, "
		  "monitor=false, responsive=true\n");
	assert_window(7, 70, "Mail, dispatchingTimeout=1ms", 8, LIMIT_KNOWN);
}

static void a_window_that_no_dump_has_inherits_a_guess(void **state)
{
	struct buffer text = { 0 };

	(void)state;
	for (int i = 0; i < 3; i++)
		buffer_printf(&text,
			      "  %d: name='abcd%d x', ownerPid=7%d, dispatchingTimeout=%dms\n", i,
			      i, i, i ? 10000 : 60000);
	for (int i = 0; i < 3; i++)
		buffer_printf(&text, "  1%d: channelName='abcd%d x', status=NORMAL\n", i, i);
	read_text(text.data);
	assert_window(99, 70, "", 60, LIMIT_GUESSED);
	assert_window(99, 90, "", 10, LIMIT_GUESSED);
	buffer_free(&text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(android_11_wraps_the_name),
		cmocka_unit_test(android_16_leaves_the_quotes_out),
		cmocka_unit_test(a_window_that_no_dump_has_inherits_a_guess),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
