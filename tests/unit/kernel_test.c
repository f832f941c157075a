// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "story.h"

#include "kernel/arm64_code.h"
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

#define OFFSET_IN(arguments, ...)                                       \
	simulated_instruction_offset((const uint32_t[]){ __VA_ARGS__ }, \
				     sizeof((uint32_t[]){ __VA_ARGS__ }) / 4, arguments)

/* The words are the GNU assembler's. */
static void a_kprobe_moves_only_to_where_every_call_comes_with_its_arguments(void **state)
{
	const uint32_t nop = 0xd503201f, bti = 0xd503245f, paciasp = 0xd503233f, bl = 0x94000004;
	/* bl, b, b.ne, cbnz, tbz, adrp */
	const uint32_t simulated[] = { bl,	   0x14000002, 0x54000041,
				       0x35000043, 0x36180041, 0x90000000 };
	const uint32_t harmless[] = {
		0xa9be7bfd, /* stp x29, x30, [sp, -32]! */
		0xf800865e, /* str x30, [x18], 8 */
		0xf9400c13, /* ldr x19, [x0, 24] */
		0xa9412408, /* ldp x8, x9, [x0, 16] */
		0xaa0103f4, /* mov x20, x1 */
		0xd5384108, /* mrs x8, sp_el0 */
	};
	const uint32_t writing[] = {
		0xf9400c00, /* ldr x0, [x0, 24] */
		0x52800022, /* mov w2, 1 */
		0xa9400668, /* ldp x8, x1, [x19] */
		0xa8c12428, /* ldp x8, x9, [x1], 16 */
		0xf8408c48, /* ldr x8, [x2, 8]! */
		0xc8017e68, /* stxr w1, x8, [x19] */
	};
	const uint32_t leaving[] = { nop, 0xd65f03c0, 0xd63f0100,
				     0xd4200080 }; /* ret, blr, another's kprobe */

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(simulated); i++)
		assert_int_equal(OFFSET_IN(true, bti, nop, nop, paciasp, simulated[i]), 16);
	for (size_t i = 0; i < ARRAY_SIZE(harmless); i++)
		assert_int_equal(OFFSET_IN(true, paciasp, harmless[i], bl), 8);
	for (size_t i = 0; i < ARRAY_SIZE(writing); i++) {
		assert_int_equal(OFFSET_IN(true, paciasp, writing[i], bl), 0);
		assert_int_equal(OFFSET_IN(false, paciasp, writing[i], bl), 8);
	}
	for (size_t i = 0; i < ARRAY_SIZE(leaving); i++)
		assert_int_equal(OFFSET_IN(false, bti, paciasp, harmless[0], leaving[i], bl), 0);
	assert_int_equal(OFFSET_IN(false, paciasp, harmless[0]), 0);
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
		cmocka_unit_test(a_kprobe_moves_only_to_where_every_call_comes_with_its_arguments),
		cmocka_unit_test(a_format_file_gives_offsets_of_four_byte_fields),
		cmocka_unit_test(a_measured_layout_survives_as_btf),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
