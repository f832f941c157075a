// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <string.h>

#include "stacks/debuggerd.h"
#include "stacks/frames.h"
#include "stacks/java_dump.h"

/* Made up, in the format of ANR traces: an older release's first, then a recent one's. */
static const char dump[] =
	"Subject: Input dispatching timed out (Waited 5001ms for KeyEvent(keyCode=66))\n"
	"\n"
	"----- pid 900 at 2020-05-01 10:00:00 -----\n"
	"Cmd line: system_server\n"
	"DALVIK THREADS (1):\n"
	"\"Binder:900_1\" prio=5 tid=12 Sleeping\n"
	"  | group=\"main\" sCount=1 dsCount=0 flags=1 obj=0x12f010c8 self=0x7ea972a7e200\n"
	"  | sysTid=912 nice=0 cgrp=default sched=0/0 handle=0x7f448beb2500\n"
	"  kernel: (couldn't read /proc/self/task/912/stack)\n"
	"  at java.lang.Thread.sleep(Native method)\n"
	"  - sleeping on <0x04a1b2c3> (a java.lang.Object)\n"
	"----- end 900 -----\n"
	"\n"
	"----- pid 4321 at 2025-03-01 10:00:00.123456789+0000 -----\n"
	"Cmd line: com.example.notes\n"
	"Libraries: libandroid.so libjavacore.so (2)\n"
	"suspend all histogram:\tSum: 212us 99% C.I. 3us-80us Avg: 21.200us Max: 80us\n"
	"DALVIK THREADS (3):\n"
	"\"main\" prio=5 tid=1 Blocked\n"
	"  | group=\"main\" sCount=1 ucsCount=0 flags=1 obj=0x72a1b2c8 self=0xb400007a2c27c380\n"
	"  | sysTid=4321 nice=-10 cgrp=top-app sched=0/0 handle=0x7b5b8f84f8\n"
	"  | state=S schedstat=( 1530712394 280913459 1350 ) utm=126 stm=26 core=6 HZ=100\n"
	"  | stack=0x7fe1c19000-0x7fe1c1b000 stackSize=8188KB\n"
	"  | held mutexes=\n"
	"  at com.example.notes.Store.read(Store.kt:42)\n"
	"  - waiting to lock <0x0e2c3a7b> (a com.example.notes.Store) held by thread 12\n"
	"  at android.os.Looper.loop(Looper.java:288)\n"
	"DumpLatencyMs: 1.52\n"
	"\n"
	"\"sync\" tid=1 \"x\" daemon prio=5 tid=12 Native\n"
	"  | sysTid=4350 nice=0 cgrp=top-app sched=0/0 handle=0x7b2d520000\n"
	"  native: #00 pc 0009e2f4  /apex/com.android.runtime/lib64/bionic/libc.so (read+4)\n"
	"  at libcore.io.Linux.readBytes(Native method)\n"
	"  - locked <0x0e2c3a7b> (a com.example.notes.Store)\n"
	"  - a remark that holds a secret\n"
	"\n"
	"\"RenderThread\" prio=7 (not attached)\n"
	"  | sysTid=4360 nice=-10 cgrp=top-app\n"
	"  (no managed stack frames)\n"
	"\n"
	"----- end 4321 -----\n";

static const char main_frames[] =
	"at com.example.notes.Store.read(Store.kt:42)\n"
	"- waiting to lock <0x0e2c3a7b> (a com.example.notes.Store) held by thread 12 (tid 4350)\n"
	"at android.os.Looper.loop(Looper.java:288)";

static const char *frames_of(const char *text, size_t length, uint32_t pid, uint32_t tid)
{
	static struct stack_fact stack;

	stack = (struct stack_fact){ .pid = pid, .tid = tid };
	return add_java_frames(text, length, &stack) ? stack.frames : NULL;
}

#define FRAMES_OF(pid, tid) frames_of(dump, strlen(dump), pid, tid)

static void a_lock_line_gains_its_holders_tid(void **state)
{
	(void)state;
	assert_string_equal(FRAMES_OF(4321, 4321), main_frames);
}

static void only_frames_and_lock_lines_pass(void **state)
{
	(void)state;
	assert_string_equal(FRAMES_OF(4321, 4350),
			    "at libcore.io.Linux.readBytes(Native method)\n"
			    "- locked <0x0e2c3a7b> (a com.example.notes.Store)");
	assert_string_equal(FRAMES_OF(900, 912), "at java.lang.Thread.sleep(Native method)\n"
						 "- sleeping on <0x04a1b2c3> (a java.lang.Object)");
	assert_string_equal(FRAMES_OF(4321, 4360), "");
	assert_null(FRAMES_OF(4321, 912));
	assert_null(FRAMES_OF(4321, 432));
}

static void a_terminals_line_ends_make_no_difference(void **state)
{
	struct buffer text = { 0 };

	(void)state;
	for (const char *at = dump; *at; at++)
		buffer_printf(&text, "%s%c", *at == '\n' ? "\r" : "", *at);
	assert_string_equal(frames_of(text.data, text.length, 4321, 4321), main_frames);
	buffer_free(&text);
}

static void a_cut_dump_gives_the_frames_so_far(void **state)
{
	(void)state;
	for (size_t length = 0; length < sizeof(dump); length++) {
		const char *frames = frames_of(dump, length, 4321, 4321) ?: "";

		assert_memory_equal(frames, main_frames, strcspn(frames, "\n"));
	}
}

static void a_deep_stack_is_cut_and_says_so(void **state)
{
	struct buffer text = { 0 };
	const char *frames;

	(void)state;
	buffer_puts(&text, "----- pid 5 at -----\n\"main\" tid=1\n  | sysTid=5\n");
	for (int i = 0; i < 5000; i++)
		buffer_printf(&text, "  at a.Recursion.of%0*d\n", i % 7 * 300, i);
	frames = frames_of(text.data, text.length, 5, 5);
	assert_string_equal(strrchr(frames, '\n') + 1, INCOMPLETE_NOTE);
	buffer_free(&text);
}

static void dumps_are_limited_by_process_and_by_minute(void **state)
{
	struct dump_history history = { 0 };
	const uint64_t start_ns = 100 * SECOND;

	(void)state;
	assert_non_null(claim_dump(&history, 1, start_ns));
	assert_null(claim_dump(&history, 1, start_ns + 29 * SECOND));
	for (uint32_t pid = 1; pid < DUMPS_PER_MINUTE; pid++)
		assert_non_null(claim_dump(&history, pid, start_ns + 31 * SECOND));
	assert_null(claim_dump(&history, 99, start_ns + 59 * SECOND));
	assert_non_null(claim_dump(&history, 99, start_ns + 60 * SECOND));
	assert_null(claim_dump(&history, 98, start_ns + 60 * SECOND));
	assert_non_null(recent_dump(&history, 2, start_ns + 30 * SECOND));
	assert_null(recent_dump(&history, 2, start_ns + 32 * SECOND));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_lock_line_gains_its_holders_tid),
		cmocka_unit_test(only_frames_and_lock_lines_pass),
		cmocka_unit_test(a_terminals_line_ends_make_no_difference),
		cmocka_unit_test(a_cut_dump_gives_the_frames_so_far),
		cmocka_unit_test(a_deep_stack_is_cut_and_says_so),
		cmocka_unit_test(dumps_are_limited_by_process_and_by_minute),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
