// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <string.h>

#include "stacks/apk.h"
#include "stacks/kernel_names.h"
#include "stacks/mappings.h"
#include "stacks/module.h"

static void mappings_tell_code_and_the_width_of_addresses(void **state)
{
	static const char maps[] =
		"70000000-70001000 r--p 00004000 fe:2a 811    /data/app/a b/base.apk\n"
		"70001000-70003000 r-xp 00005000 fe:2a 811    /data/app/a b/base.apk\n"
		"nonsense\n"
		"70003000-70004000 rwxp 00000000 00:00 0 \n"
		"7fe1c19000-7fe2418000 rw-p 00000000 00:00 0  [stack]\n"
		"ffffffffff600000-ffffffffff601000 --xp 00000000 00:00 0  [vsyscall]\n";
	struct mappings mappings = { 0 };

	(void)state;
	mappings_parse(&mappings, maps, strlen(maps));
	assert_int_equal(mappings.address_mask, (1ULL << 39) - 1);
	assert_null(mappings_find_code(&mappings, 0x70000fff));
	assert_string_equal(mappings_find_code(&mappings, 0x70002fff)->path,
			    "/data/app/a b/base.apk");
	assert_int_equal(mappings_find_code(&mappings, 0x70001000)->offset, 0x5000);
	assert_string_equal(mappings_find_code(&mappings, 0x70003000)->path, "");
	assert_null(mappings_find_code(&mappings, 0x70004000));
	mappings_free(&mappings);
}

static const char *named_by(const char *kallsyms)
{
	static const __u64 addresses[] = { 0xffff1010, 0xffff2000, 0xffff2001, 0xfffff0000, 5 };
	static struct stack_fact stack;
	FILE *file = fmemopen((void *)kallsyms, strlen(kallsyms), "r");
	struct kernel_names names = { 0 };

	stack.frames[0] = '\0';
	read_kallsyms(&names, file);
	(void)fclose(file);
	add_kernel_frames(&names, addresses, ARRAY_SIZE(addresses), &stack);
	kernel_names_free(&names);
	return stack.frames;
}

static void kallsyms_names_frames_on_an_old_kernel(void **state)
{
	(void)state;
	assert_string_equal(named_by("0 A fixed_percpu_data\nffff2000 t ioctl\t[binder]\n"
				     "ffff1000 T vfs_read\nffff1008 D data\n"),
			    "vfs_read\nvfs_read\nioctl [binder]\n[unknown]\n[unknown]");
}

static void hidden_addresses_give_the_remedy(void **state)
{
	(void)state;
	assert_string_equal(
		named_by("0000000000000000 T vfs_read\n"),
		"[names hidden by kptr_restrict: setprop security.lower_kptr_restrict 1]");
}

static void proc_stack_loses_its_addresses_and_offsets(void **state)
{
	struct stack_fact stack = { 0 };

	(void)state;
	add_proc_stack("[<0>] binder_ioctl+0x2c/0x9a0 [binder]\n[<0>] 0xffffffc008001234\n"
		       "[<ffffffc008001000>] el0_svc+0x28/0x88\n",
		       &stack);
	assert_string_equal(stack.frames, "binder_ioctl [binder]\n[unknown]\nel0_svc");
}

static void an_apk_entry_is_named_by_where_its_data_starts(void **state)
{
	uint8_t apk[512] = { [10] = 'P', 'K', 3, 4, [36] = 4, 0, 0x2c, 1, 'a', '.', 's', 'o' };
	char name[APK_NAME_BYTES];

	(void)state;
	for (size_t offset = 0; offset <= sizeof(apk); offset++)
		assert_int_equal(apk_entry_name(apk, offset, name), offset == 44 + 300);
	assert_string_equal(name, "a.so");
}

static void a_cut_file_is_refused_or_has_no_symbols(void **state)
{
	static uint8_t start[4096];
	FILE *self = fopen("/proc/self/exe", "re");
	struct buffer name = { 0 };

	(void)state;
	assert_non_null(self);
	assert_int_equal(fread(start, 1, sizeof(start), self), sizeof(start));
	(void)fclose(self);
	assert_null(module_open(start, 20));
	assert_null(module_open(start + 8, sizeof(start) - 8));
	for (size_t size = 0; size <= sizeof(start); size += 7) {
		struct module *module = module_open(start, size);

		assert_false(module && module_name_function(module, 0x4000, &name));
		module_close(module);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(mappings_tell_code_and_the_width_of_addresses),
		cmocka_unit_test(kallsyms_names_frames_on_an_old_kernel),
		cmocka_unit_test(hidden_addresses_give_the_remedy),
		cmocka_unit_test(proc_stack_loses_its_addresses_and_offsets),
		cmocka_unit_test(an_apk_entry_is_named_by_where_its_data_starts),
		cmocka_unit_test(a_cut_file_is_refused_or_has_no_symbols),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
