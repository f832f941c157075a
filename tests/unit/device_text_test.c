// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The shapes that real devices print, as public bug reports show them, with every name replaced. */
#include "android/app_files.h"
#include "android/input_dump.h"
#include "android/log_entry.h"
#include "story.h"

static struct input_dump dump;

static void read_dump(const char *text)
{
	char *copy = strdup(text);

	read_input_dump(copy, &dump);
	free(copy);
}

static void samsung_gives_apps_ten_seconds(void **state)
{
	(void)state;
	read_dump("\n  FocusedApplications:\n    displayId=0, name='ActivityRecord{213164506 u0 "
		  "a.b/.C t9}', dispatchingTimeout=10000ms\n"
		  "  FocusedWindows:\n    Windows:\n"
		  "      9: name=349e408 a.b/.C, id=784, displayId=0, inputConfig=0x0, "
		  "samsungFlags=0x0, alpha=1, "
		  "applicationInfo.token=0xb400007a08733800, pTouchableRegion=<empty>, 1HXY=[0, 0, "
		  "0], ownerPid=3982, "
		  "ownerUid=10444, dispatchingTimeout=10000ms, token=0xb400007a0a21da40, "
		  "canOccludePresentation\n"
		  "      transform (ROT_270) (ROTATE TRANSLATE)\n          0.0000  1.0000  "
		  "0.0000\n          \n"
		  "      12: name=Dim layer#70, id=70, inputConfig=NO_INPUT_CHANNEL | NOT_VISIBLE, "
		  "applicationInfo.token=<null>, ownerPid=3982, ownerUid=10444, "
		  "dispatchingTimeout=5000ms, token=0x0\n"
		  "  PendingEvent: <none>\n  Connections:\n"
		  "    612: channelName='349e408 a.b/.C', status=NORMAL, monitor=false, "
		  "responsive=true\n");
	assert_int_equal(dump.count, 1);
	assert_int_equal(dump.channels[0].limit_ns, 10 * SECOND);
	assert_int_equal(dump.channels[0].owner_pid, 3982);
	assert_non_null(strstr(dump.focused_applications, "a.b/.C"));
	assert_false(dump.event_pending || dump.dispatch_disabled);
}

static void xiaomi_adds_fields_at_the_end(void **state)
{
	(void)state;
	read_dump("      0: name=f08eb00 Corner, id=103, displayId=0, miuiFlags=0x0, "
		  "applicationInfo.name=, "
		  "applicationInfo.token=<null>, ownerPid=5028, ownerUid=1000, "
		  "dispatchingTimeout=5000ms, "
		  "token=0xb400007ba51ffd10, needMiuiEmbeddedEventMapping=0, "
		  "miuiEmbeddedHotRegion=<empty>\n"
		  "    transform (ROT_0) (SCALE TRANSLATE)\n  Connections:\n"
		  "    301: channelName='f08eb00 Corner (server)', status=NORMAL, monitor=false, "
		  "responsive=true\n");
	assert_int_equal(dump.count, 1);
	assert_int_equal(dump.channels[0].limit_ns, 5 * SECOND);
	assert_string_equal(channel_title(dump.channels), "Corner");
}

static void add_word(struct buffer *out, uint32_t word)
{
	buffer_add(out, &word, sizeof(word));
}

static void add_string(struct buffer *out, const char *text)
{
	buffer_add(out, "\2", 1);
	add_word(out, strlen(text));
	buffer_puts(out, text);
}

static void assert_anr(const char *reason, enum wait_kind kind, const char *kept)
{
	struct buffer payload = { 0 }, packet = { 0 };
	struct log_entry entry;

	add_word(&payload, 30008);
	buffer_add(&payload, "\3\5\0\0\0\0\0\0\7\0\0\0", 12);
	add_string(&payload, "a.b");
	buffer_add(&payload, "\0\x45\xbe\xcb\x34", 5);
	add_string(&payload, reason);
	add_word(&packet, payload.length | 28 << 16);
	for (int word = 0; word < 6; word++)
		add_word(&packet, word == 4 ? 2 : 1000);
	buffer_add(&packet, payload.data, payload.length);
	read_log_entry((const uint8_t *)packet.data, packet.length, &entry);
	assert_int_equal(entry.event, LOG_ANR);
	assert_int_equal(entry.kind, kind);
	assert_string_equal(entry.reason, kept ?: reason);
	buffer_free(&payload);
	buffer_free(&packet);
}

static void reasons_of_several_releases(void **state)
{
	(void)state;
	assert_anr("Input dispatching timed out (a.b/a.b.C, 4f2d1a9 a.b/a.b.C (server) is not "
		   "responding. Waited 5001ms for MotionEvent)",
		   KIND_INPUT,
		   "Input dispatching timed out (a.b/a.b.C, 4f2d1a9 a.b/a.b.C (server) is not "
		   "responding. Waited 5001ms)");
	assert_anr("Input dispatching timed out (Application does not have a focused window).",
		   KIND_FOCUS, NULL);
	assert_anr("Input dispatching timed out (AppWindowToken{da8f666 token=Token{5501f51 "
		   "ActivityRecord{15c5c78 u0 a.b/.C t38}}}, "
		   "Waiting because no window has focus but there is a focused application)",
		   KIND_FOCUS, NULL);
	assert_anr("Input dispatching timed out (Waiting to send key event because the focused "
		   "window has not finished "
		   "processing all of the input events.  Outbound queue length: 0.  Wait queue "
		   "length: 1.)",
		   KIND_INPUT, NULL);
	assert_anr("Broadcast of Intent { act=a.b.CHANGED flg=0x15000010 cmp=a.b/.C }",
		   KIND_BROADCAST, NULL);
	assert_anr("executing service a.b/.C", KIND_SERVICE, NULL);
}

static void package_lists_with_partitions_and_installers(void **state)
{
	static const char list[] =
		"a.b 1000 0 /data/user/0/a.b platform:privapp:targetSdkVersion=35:partition=system "
		"3003 0 35 1 @system\n"
		"a.c 10120 0 /data/user/0/a.c default:targetSdkVersion=34:partition=product "
		"3002,3003 0 636771938 1 @system\n"
		"a.d 10121 1 /data/user/0/a.d default none\n";

	(void)state;
	assert_int_equal(target_sdk_in(list, 1000), 35);
	assert_int_equal(target_sdk_in(list, 1010120), 34);
	assert_int_equal(target_sdk_in(list, 10121), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(samsung_gives_apps_ten_seconds),
		cmocka_unit_test(xiaomi_adds_fields_at_the_end),
		cmocka_unit_test(reasons_of_several_releases),
		cmocka_unit_test(package_lists_with_partitions_and_installers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
