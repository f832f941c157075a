// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <string.h>

#include "cli/command_line.h"
#include "commands/commands.h"
#include "util/buffer.h"
#include "util/log.h"

#define WORDS(...) ((char *[]){ "anrsnoop", __VA_ARGS__, NULL })
#define TAKEN(...) taken(WORDS(__VA_ARGS__))
#define REFUSED(phrase, ...) refused(phrase, WORDS(__VA_ARGS__))

static struct options options;
static struct buffer messages;

static void keep_message(struct stream *stream, const char *text, size_t length, bool urgent)
{
	(void)stream, (void)urgent;
	buffer_add(&messages, text, length);
}

static int parse(char **words)
{
	static struct stream stream = { .write = keep_message };
	int count = 0;

	while (words[count])
		count++;
	buffer_clear(&messages);
	log_to(&stream);
	return parse_options(&options, commands, count, words);
}

static const struct options *taken(char **words)
{
	if (parse(words))
		fail_msg("%s", buffer_text(&messages));
	return &options;
}

static void refused(const char *phrase, char **words)
{
	if (!parse(words))
		fail_msg("%s %s was taken", words[1], words[2] ?: "");
	if (!strstr(buffer_text(&messages), phrase) || !strstr(buffer_text(&messages), "fix:"))
		fail_msg("no '%s' in: %s", phrase, buffer_text(&messages));
}

static void test_times_are_taken_as_typed(void **state)
{
	static const struct {
		char *text;
		uint64_t ns;
	} times[] = {
		{ "5s", 5 * SECOND },	 { "5000ms", 5 * SECOND },	 { "1.5s", 1500 * MS },
		{ ".5s", 500 * MS },	 { "16.7ms", 16700 * US },	 { "4.35s", 4350 * MS },
		{ "5S", 5 * SECOND },	 { "5000MS", 5 * SECOND },	 { " 5 s ", 5 * SECOND },
		{ "2500us", 2500 * US }, { "2500\xc2\xb5s", 2500 * US }, { "5sec", 5 * SECOND },
		{ "10m", 600 * SECOND }, { "10 Min", 600 * SECOND },	 { "1.5H", 5400 * SECOND },
		{ "010s", 10 * SECOND },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
		assert_int_equal(TAKEN("--min", times[i].text)->rules.min_ns, times[i].ns);
		assert_int_equal(TAKEN("-d", times[i].text)->duration_ns, times[i].ns);
	}
}

static void test_a_bare_number_is_seconds_only_for_the_duration(void **state)
{
	(void)state;
	TAKEN("-d30", "-m", "30", "--limit=input=30");
	assert_int_equal(options.duration_ns, 30 * SECOND);
	assert_int_equal(options.rules.min_ns, 30 * MS);
	assert_int_equal(options.rules.limit_ns[KIND_INPUT], 30 * MS);
	assert_int_equal(TAKEN("-m", "0")->rules.min_ns, 0);
}

static void test_what_is_no_time_is_refused(void **state)
{
	static char *const wrong[] = { "",    "s",   "-5s",  "1,5s", "1.2.3s",
				       "1e3", "nan", "0x10", "5x",   "99999999999999999999h" };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		REFUSED("--min", "--min", wrong[i]);
	REFUSED("above zero", "--duration", "0");
}

static void test_percentages_are_taken_as_typed(void **state)
{
	static char *const lists[] = { "25,75",	       "25%,75%", "25, 75",
				       " 25 % , 75% ", "75,25",	  "25,75,25%" };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(lists); i++) {
		assert_int_equal(TAKEN("--warn", lists[i])->rules.warn_count, 2);
		assert_int_equal(options.rules.warn_percents[0], 25);
		assert_int_equal(options.rules.warn_percents[1], 75);
	}
	assert_int_equal(TAKEN("--warn", "50%")->rules.warn_count, 1);
	assert_int_equal(options.rules.warn_percents[0], 50);
	REFUSED("1 to 99", "--warn", "0.5");
	REFUSED("1 to 99", "--warn", "100%");
	REFUSED("up to 8", "--warn", "1,2,3,4,5,6,7,8,9");
}

static void test_limits_take_any_case_spaces_and_repeats(void **state)
{
	(void)state;
	TAKEN("--limit", "INPUT=1.5S, App-Start = 5000ms", "--limit", "service=2m");
	assert_int_equal(options.rules.limit_ns[KIND_INPUT], 1500 * MS);
	assert_int_equal(options.rules.limit_ns[KIND_APP_START], 5 * SECOND);
	assert_int_equal(options.rules.limit_ns[KIND_SERVICE], 120 * SECOND);
	assert_int_equal(options.rules.limit_ns[KIND_BINDER], 0);
	REFUSED("KIND=TIME", "--limit", "5s");
	REFUSED("KIND=TIME", "--limit", "touch=5s");
}

static void test_lists_take_spaces_after_commas_and_names_keep_their_case(void **state)
{
	const struct filter *filter = &options.rules.filter;

	(void)state;
	TAKEN("-p", "12, 13", "-p14", "--uid", "0, 10123", "-n", "com.Example.a, com.b:remote");
	assert_int_equal(filter->pid_count, 3);
	assert_memory_equal(filter->pids, ((uint32_t[]){ 12, 13, 14 }), 3 * sizeof(uint32_t));
	assert_int_equal(filter->uid_count, 2);
	assert_memory_equal(filter->uids, ((uint32_t[]){ 0, 10123 }), 2 * sizeof(uint32_t));
	assert_int_equal(filter->name_count, 2);
	assert_string_equal(filter->names[0], "com.Example.a");
	assert_string_equal(filter->names[1], "com.b:remote");
	REFUSED("--name", "-p", "com.example.app");
	REFUSED("up to 16", "-p", "1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17");
}

static void test_uids_are_taken_as_android_prints_them(void **state)
{
	const uint32_t uids[] = { 10123, 1010123, 10123, 1000, 1001000, 99001, 2000, 0, 1083 };

	(void)state;
	TAKEN("-u", "u0_a123,U10_A123, u0a123,system,u10_system,u0_i9001,Shell,root,uwb");
	assert_int_equal(options.rules.filter.uid_count, ARRAY_SIZE(uids));
	assert_memory_equal(options.rules.filter.uids, uids, sizeof(uids));
	REFUSED("u0_a123", "-u", "u0_a");
	REFUSED("u0_a123", "-u", "u0_a80000");
	REFUSED("u0_a123", "-u", "u0i5");
	REFUSED("u0_a123", "-u", "u99999999999_a1");
	REFUSED("--name", "-u", "com.example.app");
}

static void test_a_list_that_the_shell_split_is_never_half_taken(void **state)
{
	(void)state;
	REFUSED("--warn", "--warn", "50,", "90");
	REFUSED("--pid", "watch", "-p", "12,", "13");
}

static void test_words_take_any_case(void **state)
{
	(void)state;
	assert_int_equal(TAKEN("--fail-on", "BREACH")->fail_on, FAIL_ON_BREACH);
	assert_int_equal(TAKEN("--fail-on=Warn")->fail_on, FAIL_ON_WARN);
	assert_int_equal(TAKEN("--android", "12L")->rules.android, 12);
	assert_string_equal(TAKEN("-j", "Doctor")->command->name, "doctor");
	assert_string_equal(TAKEN("-j")->command->name, "watch");
	assert_int_equal(TAKEN("--android", "16QPR2")->rules.update, UPDATE_WITH);
	assert_int_equal(TAKEN("--android", "17")->rules.android, 17);
	REFUSED("API level", "--android", "34");
}

static void test_sizes_are_taken_as_typed(void **state)
{
	(void)state;
	assert_int_equal(TAKEN("-w", "a", "--max-size", "200M")->recording.max_bytes, 200 << 20);
	assert_int_equal(TAKEN("-w", "a", "--max-size", "1.5 gb")->recording.max_bytes, 3 << 29);
	REFUSED("256K", "-w", "a", "--max-size", "200");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_times_are_taken_as_typed),
		cmocka_unit_test(test_a_bare_number_is_seconds_only_for_the_duration),
		cmocka_unit_test(test_what_is_no_time_is_refused),
		cmocka_unit_test(test_percentages_are_taken_as_typed),
		cmocka_unit_test(test_limits_take_any_case_spaces_and_repeats),
		cmocka_unit_test(test_lists_take_spaces_after_commas_and_names_keep_their_case),
		cmocka_unit_test(test_uids_are_taken_as_android_prints_them),
		cmocka_unit_test(test_a_list_that_the_shell_split_is_never_half_taken),
		cmocka_unit_test(test_words_take_any_case),
		cmocka_unit_test(test_sizes_are_taken_as_typed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
