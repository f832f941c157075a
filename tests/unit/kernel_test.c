// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "story.h"

#include "kernel/kprobe.h"
#include "kernel/layout.h"
#include "kernel/tracefs.h"

static void only_a_renamed_body_is_attached_to(void **state)
{
	(void)state;
	assert_true(is_renamed_body("unix_release.llvm.123", "unix_release"));
	assert_true(is_renamed_body("unix_release$3fa9", "unix_release"));
	assert_true(is_renamed_body("unix_release.8f2c", "unix_release"));
	assert_false(is_renamed_body("unix_release$3fa9.cfi_jt", "unix_release"));
	assert_false(is_renamed_body("unix_release.cold", "unix_release"));
	assert_false(is_renamed_body("unix_release_sock", "unix_release"));
}

static void a_format_file_gives_offsets_of_four_byte_fields(void **state)
{
	const char *format = "\tfield:unsigned char common_flags;\toffset:2;\tsize:1;\tsigned:0;\n"
			     "\tfield:unsigned int flags;\toffset:32;\tsize:4;\tsigned:0;\n"
			     "\tfield:long code;\toffset:40;\tsize:8;\tsigned:0;\n";

	(void)state;
	assert_int_equal(format_field_offset(format, "flags"), 32);
	assert_int_equal(format_field_offset(format, "code"), -1);
	assert_int_equal(format_field_offset(format, "reply"), -1);
}

static void a_measured_layout_survives_as_btf(void **state)
{
	struct layout layout = { .count = 0 };
	struct btf *types;

	(void)state;
	assert_true(layout_add(&layout, "sock", "sk_wmem_alloc.refs.counter", 340, 4));
	assert_true(layout_add(&layout, "pid", "numbers[].ns", 104, POINTER_FIELD));
	assert_true(layout_add(&layout, "sock", "sk_shutdown", 576, 1));
	assert_false(layout_add(&layout, "sock", "sk_socket", -1, POINTER_FIELD));
	types = layout_to_btf(&layout);
	for (size_t i = 0; i < layout.count; i++)
		assert_int_equal(offset_in_btf(types, &layout.fields[i]), layout.fields[i].offset);
	assert_int_equal(
		offset_in_btf(types, &(struct field){ .type = "sock", .path = "sk_socket" }), -1);
	btf__free(types);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_a_renamed_body_is_attached_to),
		cmocka_unit_test(a_format_file_gives_offsets_of_four_byte_fields),
		cmocka_unit_test(a_measured_layout_survives_as_btf),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
