// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "story.h"

#include "android/properties.h"
#include "output/json_writer.h"
#include "source/names.h"
#include "util/text_wrap.h"
#include "util/unicode.h"

static void json_escapes_what_could_harm_and_mends_bad_bytes(void **state)
{
	struct buffer out = { 0 };

	(void)state;
	json_string(
		&out, NULL,
		"a\"\\\033\xc2\x9b\xe2\x80\xae\xff\xed\xa0\x80\xc3\xa9"); // NOLINT(misc-misleading-bidirectional)
	assert_string_equal(buffer_text(&out), "\"a\\\"\\\\\\u001b\\u009b\\u202e\xef\xbf\xbd\xef"
					       "\xbf\xbd\xef\xbf\xbd\xef\xbf\xbd\xc3\xa9\"");
	buffer_free(&out);
}

static void escapes_begin_where_plain_text_ends(void **state)
{
	struct buffer out = { 0 };

	(void)state;
	add_printable(&out, "\x1f ~\x7f"
			    "a\xc3\xa9z\xff.");
	assert_string_equal(buffer_text(&out), "\\x1f ~\\x7fa\xc3\xa9z\xef\xbf\xbd.");
	buffer_clear(&out);
	add_printable(&out, "a\"b\\");
	assert_string_equal(buffer_text(&out), "a\"b\\");
	buffer_free(&out);
}

static void any_bytes_make_safe_lines_of_80_columns(void **state)
{
	uint64_t seed = 3;

	(void)state;
	for (int round = 0; round < 300; round++) {
		struct buffer out = { 0 };
		char name[NAME_BYTES] = "";
		unsigned int column = 0;

		for (uint32_t i = next_random(&seed, NAME_BYTES); i; i--)
			name[i - 1] = (char)(1 + next_random(&seed, 255));
		add_labelled(&out, "  why:    ", name);
		for (const char *rest = buffer_text(&out); *rest;) {
			bool line_start = !column;
			uint32_t character = utf8_next(&rest);

			column = character == '\n' ? 0 : column + character_width(character);
			assert_true(character == '\n' || !is_unsafe_character(character));
			assert_true(!line_start || character == ' ');
			assert_in_range(column, 0, TEXT_COLUMNS);
		}
		buffer_free(&out);
	}
}

static void durations_keep_three_digits(void **state)
{
	(void)state;
	assert_string_equal(DURATION(2500 * MS), "2.50s");
	assert_string_equal(DURATION(999700 * US), "1.00s");
	assert_string_equal(DURATION(120 * MS), "120ms");
	assert_string_equal(DURATION(15200), "15.2us");
}

static void assert_decoded(enum token_form form, const char *text, const char *expected)
{
	size_t step = form == TOKEN_HIDL ? 1 : 2;
	struct interface_token token = { .form = form, .bytes = strlen(text) * step };
	char name[NAME_BYTES];

	for (size_t i = 0; text[i]; i++)
		token.text[i * step] = text[i];
	decode_interface(&token, name);
	assert_string_equal(name, expected);
}

static void a_payload_is_not_taken_for_an_interface(void **state)
{
	(void)state;
	assert_decoded(TOKEN_AIDL, "any name", "any name");
	assert_decoded(TOKEN_AIDL_UNMARKED, "android.os.IFoo", "android.os.IFoo");
	assert_decoded(TOKEN_AIDL_UNMARKED, "my password. really", "");
	assert_decoded(TOKEN_HIDL, "android.hardware.foo@1.0::IFoo",
		       "android.hardware.foo@1.0::IFoo");
	assert_decoded(TOKEN_HIDL, "andrea@example.com", "");
}

static void api_levels_map_to_releases(void **state)
{
	static const uint32_t releases[] = { 0, 10, 11, 12, 12, 13, 14, 15, 16, 17, 17 };

	(void)state;
	for (uint32_t level = 28; level <= 38; level++)
		assert_int_equal(release_of_api_level(level), releases[level - 28]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(json_escapes_what_could_harm_and_mends_bad_bytes),
		cmocka_unit_test(escapes_begin_where_plain_text_ends),
		cmocka_unit_test(any_bytes_make_safe_lines_of_80_columns),
		cmocka_unit_test(durations_keep_three_digits),
		cmocka_unit_test(a_payload_is_not_taken_for_an_interface),
		cmocka_unit_test(api_levels_map_to_releases),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
