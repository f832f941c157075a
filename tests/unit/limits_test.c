// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Each parser at its stated limit, and just beyond. Fuzzing cannot reach sizes like these. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "aidl/method_names.h"
#include "android/input_dump.h"
#include "android/log_entry.h"
#include "stacks/java_dump.h"
#include "stacks/mappings.h"
#include "stacks/module.h"

static void mappings_beyond_the_limit_are_left_out(void **state)
{
	struct mappings mappings = { 0 };
	struct buffer text = { 0 };

	(void)state;
	for (uint64_t page = 1; page <= MAX_MAPPINGS + 1; page++)
		buffer_printf(&text, "%lx-%lx r-xp 0 0:0 0\n", page << 12, (page + 1) << 12);
	mappings_parse(&mappings, text.data, text.length);
	assert_non_null(mappings_find_code(&mappings, (uint64_t)MAX_MAPPINGS << 12));
	assert_null(mappings_find_code(&mappings, (MAX_MAPPINGS + 1ULL) << 12));
	mappings_free(&mappings);
	buffer_free(&text);
}

static void channels_beyond_the_limit_are_left_out(void **state)
{
	static struct input_dump dump;
	struct buffer text = { 0 };

	(void)state;
	buffer_puts(&text, "  Connections:\n");
	for (int fd = 1; fd <= MAX_DUMPED_CHANNELS + 1; fd++)
		buffer_printf(&text, "    %d: channelName='title', status=NORMAL\n", fd);
	read_input_dump(text.data, &dump);
	assert_int_equal(dump.count, MAX_DUMPED_CHANNELS);
	assert_int_equal(dump.channels[dump.count - 1].fd, MAX_DUMPED_CHANNELS);
	buffer_free(&text);
}

static bool finds_thread_at_end_of(size_t bytes)
{
	static const char process[] = "----- pid 7 at now -----\n";
	static const char thread[] = "\"main\" prio=5 tid=1 Native\n  | sysTid=7 nice=0\n";
	static struct stack_fact stack = { .pid = 7, .tid = 7 };
	char *dump = allocate(bytes + 1);
	bool found;

	memset(dump, '.', bytes);
	for (size_t at = 500; at < bytes; at += 500)
		dump[at] = '\n';
	memcpy(dump, process, sizeof(process) - 1);
	dump[bytes - sizeof(thread)] = '\n';
	memcpy(dump + bytes - strlen(thread), thread, sizeof(thread));
	found = add_java_frames(dump, bytes, &stack);
	free(dump);
	return found;
}

static void a_java_dump_is_read_up_to_the_limit(void **state)
{
	(void)state;
	assert_true(finds_thread_at_end_of(MAX_DUMP_BYTES));
	assert_false(finds_thread_at_end_of(MAX_DUMP_BYTES + 100));
}

static void a_log_packet_beyond_the_limit_is_malformed(void **state)
{
	/* No payload, after a header of 28 bytes. */
	static const uint8_t packet[MAX_LOG_PACKET_BYTES + 1] = { 0, 0, 28 };
	struct log_entry entry;

	(void)state;
	read_log_entry(packet, MAX_LOG_PACKET_BYTES, &entry);
	assert_int_equal(entry.event, LOG_NOTHING);
	read_log_entry(packet, sizeof(packet), &entry);
	assert_int_equal(entry.event, LOG_MALFORMED);
}

static void method_names_end_at_the_limit(void **state)
{
	struct method_names names = { 0 };
	char interface[32];

	(void)state;
	for (uint32_t i = 0; i <= MAX_METHOD_NAMES; i++) {
		(void)snprintf(interface, sizeof(interface), "I%u", i / 100);
		assert_int_equal(method_names_add(&names, interface, 1 + i % 100, "method"),
				 i < MAX_METHOD_NAMES);
	}
	method_names_free(&names);
}

static Elf64_Ehdr elf_header(size_t sections_at, uint16_t sections)
{
	return (Elf64_Ehdr){
		.e_ident = { ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB,
			     EV_CURRENT },
		.e_phentsize = sizeof(Elf64_Phdr),
		.e_shoff = sections_at,
		.e_shentsize = sizeof(Elf64_Shdr),
		.e_shnum = sections,
	};
}

static bool opens_elf_with(uint16_t sections, uint16_t segments)
{
	static struct elf_file {
		Elf64_Ehdr header;
		Elf64_Phdr segments[MAX_SEGMENTS + 1];
		Elf64_Shdr sections[MAX_SECTIONS + 1];
	} file;
	struct module *module;
	bool opened;

	file.header = elf_header(offsetof(struct elf_file, sections), sections);
	file.header.e_phoff = offsetof(struct elf_file, segments);
	file.header.e_phnum = segments;
	module = module_open(&file, sizeof(file));
	opened = module;
	module_close(module);
	return opened;
}

static void an_elf_file_beyond_the_limits_is_refused(void **state)
{
	(void)state;
	assert_true(opens_elf_with(MAX_SECTIONS, MAX_SEGMENTS));
	assert_false(opens_elf_with(MAX_SECTIONS + 1, MAX_SEGMENTS));
	assert_false(opens_elf_with(MAX_SECTIONS, MAX_SEGMENTS + 1));
}

/* Two tables: first symbols that are no functions, and then one function. */
static bool names_function_after(size_t others)
{
	struct elf_file {
		Elf64_Ehdr header;
		Elf64_Shdr sections[4];
		char names[8];
		Elf64_Sym function, others[];
	} *file;
	size_t size = sizeof(*file) + others * sizeof(Elf64_Sym);
	struct buffer name = { 0 };
	struct module *module;
	bool named;

	file = allocate(size);
	file->header = elf_header(offsetof(struct elf_file, sections), 4);
	file->sections[1] = (Elf64_Shdr){ .sh_type = SHT_DYNSYM,
					  .sh_offset = offsetof(struct elf_file, others),
					  .sh_size = others * sizeof(Elf64_Sym) };
	file->sections[2] = (Elf64_Shdr){ .sh_type = SHT_SYMTAB,
					  .sh_offset = offsetof(struct elf_file, function),
					  .sh_size = sizeof(Elf64_Sym),
					  .sh_link = 3 };
	file->sections[3] = (Elf64_Shdr){ .sh_type = SHT_STRTAB,
					  .sh_offset = offsetof(struct elf_file, names),
					  .sh_size = sizeof(file->names) };
	file->names[0] = 'f';
	file->function = (Elf64_Sym){ .st_info = STT_FUNC, .st_shndx = 1, .st_size = 4 };
	module = module_open(file, size);
	assert_non_null(module);
	named = module_name_function(module, 0, &name);
	buffer_free(&name);
	module_close(module);
	free(file);
	return named;
}

static void symbols_of_any_kind_count_towards_the_limit(void **state)
{
	(void)state;
	assert_true(names_function_after(MAX_SYMBOLS - 1));
	assert_false(names_function_after(MAX_SYMBOLS));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(mappings_beyond_the_limit_are_left_out),
		cmocka_unit_test(channels_beyond_the_limit_are_left_out),
		cmocka_unit_test(a_java_dump_is_read_up_to_the_limit),
		cmocka_unit_test(a_log_packet_beyond_the_limit_is_malformed),
		cmocka_unit_test(method_names_end_at_the_limit),
		cmocka_unit_test(an_elf_file_beyond_the_limits_is_refused),
		cmocka_unit_test(symbols_of_any_kind_count_towards_the_limit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
