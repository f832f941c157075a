// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/kernel_names.h"

#include <libiberty/demangle.h>

#include "anrsnoop.skel.h"
#include "stacks/frames.h"
#include "stacks/search.h"

/* Farther than this from the symbol before it, an address lies in code that has none. */
#define LONGEST_FUNCTION_BYTES (128 << 10)
#define SYMBOLS_PER_GROWTH 4096
#define RECENT_NAMES 509

struct kernel_symbol {
	uint64_t address;
	char *name;
};

static struct kernel_symbol recent_names[RECENT_NAMES];

void read_kallsyms(struct kernel_names *names, FILE *kallsyms)
{
	for (char line[640], *rest; fgets(line, sizeof(line), kallsyms);) {
		uint64_t address = strtoull(line, &rest, 16);

		if (!after_prefix(rest, " t ") && !after_prefix(rest, " T "))
			continue;
		if (!address)
			break;
		if (names->count % SYMBOLS_PER_GROWTH == 0)
			names->symbols =
				reallocate(names->symbols, (names->count + SYMBOLS_PER_GROWTH) *
								   sizeof(*names->symbols));
		rest += strlen(" t ");
		rest[strcspn(rest, "\n")] = '\0';
		*strchrnul(rest, '\t') = strchr(rest, '\t') ? ' ' : '\0';
		names->symbols[names->count++] = (struct kernel_symbol){ address, strdup(rest) };
	}
	if (names->count)
		qsort(names->symbols, names->count, sizeof(*names->symbols), by_address);
}

void kernel_names_open(struct kernel_names *names, const struct probes *probes,
		       bool may_read_kallsyms)
{
	FILE *kallsyms;

	if (probes_run(probes->bpf->progs.name_kernel_address, 0, 0, 0)) {
		names->probes = probes;
		return;
	}
	names->skipped_kallsyms = !may_read_kallsyms;
	kallsyms = may_read_kallsyms ? fopen("/proc/kallsyms", "re") : NULL;
	if (kallsyms) {
		read_kallsyms(names, kallsyms);
		(void)fclose(kallsyms);
	}
}

void kernel_names_free(struct kernel_names *names)
{
	while (names->count)
		free(names->symbols[--names->count].name);
	free(names->symbols);
}

static const char *name_from_kallsyms(struct kernel_names *names, uint64_t address)
{
	size_t before;

	if (!names->count)
		return NULL;
	before = count_up_to(names->symbols, names->count, sizeof(*names->symbols), address);
	if (!before || address - names->symbols[before - 1].address > LONGEST_FUNCTION_BYTES)
		return "";
	return names->symbols[before - 1].name;
}

/* NULL if no address can be named. The kernel's search is slow, and most addresses recur. */
static const char *name_of(struct kernel_names *names, uint64_t address)
{
	const struct probes_bpf *bpf = names->probes ? names->probes->bpf : NULL;
	struct kernel_symbol *recent = &recent_names[address % RECENT_NAMES];

	if (recent->name && recent->address == address)
		return recent->name;
	if (!bpf || !probes_run(bpf->progs.name_kernel_address, address, 0, 0))
		return name_from_kallsyms(names, address);
	free(recent->name);
	*recent = (struct kernel_symbol){ address, strdup(bpf->bss->kernel_name_result) };
	return bpf->bss->kernel_name_result;
}

/* Takes "name", "name [module]" or "name+0x1c/0x40 [module]". The kernel may also give a number. */
static void add_name(struct stack_fact *stack, const char *name)
{
	const char *module = strstr(name, " [");
	char symbol[FRAME_BYTES], *rust;

	if (!name[0] || after_prefix(name, "0x")) {
		frames_add(stack, "[unknown]");
		return;
	}
	(void)snprintf(symbol, sizeof(symbol), "%.*s", (int)strcspn(name, "+ "), name);
	rust = after_prefix(symbol, "_R") ? rust_demangle(symbol, DMGL_NO_OPTS) : NULL;
	frames_add(stack, "%s%s", rust ?: symbol, module ?: "");
	free(rust);
}

void add_kernel_frames(struct kernel_names *names, const __u64 *addresses, size_t count,
		       struct stack_fact *stack)
{
	for (size_t i = 0; i < count; i++) {
		/* A return address can lie just past the function that made the call. */
		const char *name = name_of(names, addresses[i] - (i > 0));

		if (!name && names->skipped_kallsyms) {
			frames_add(stack, "[no names: before Linux 5.13 they need --stacks]");
			return;
		}
		if (!name) {
			frames_add(stack, "[names hidden by kptr_restrict: setprop "
					  "security.lower_kptr_restrict 1]");
			return;
		}
		add_name(stack, name);
	}
}

void drop_scheduler_frames(struct stack_fact *stack)
{
	const char *last = strstr(stack->frames, "\nschedule\n");

	if (last)
		COPY_TEXT(stack->frames, last + strlen("\nschedule\n"));
}

void add_proc_stack(const char *text, struct stack_fact *stack)
{
	struct text_lines lines = { text, strlen(text) };

	for (char line[FRAME_BYTES]; next_line(&lines, line, sizeof(line));) {
		const char *name = strstr(line, ">] ");

		if (name)
			add_name(stack, name + strlen(">] "));
	}
}
