// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/kprobe.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

/* f.llvm.123 and f$hash are bodies. A jump stub or a split-off part misses most calls. */
bool is_renamed_body(const char *symbol, const char *function)
{
	size_t length = strlen(function);

	return !strncmp(symbol, function, length) &&
	       (symbol[length] == '.' || symbol[length] == '$') && !strstr(symbol, ".cfi_jt") &&
	       !strstr(symbol, ".cold") && !strstr(symbol, ".part");
}

struct bpf_link *attach_kprobe(const struct bpf_program *program, const char *function,
			       size_t offset)
{
	LIBBPF_OPTS(bpf_kprobe_opts, place, .offset = offset);
	struct bpf_link *link = bpf_program__attach_kprobe_opts(program, function, &place);
	int error = errno;
	char line[600];
	FILE *symbols;

	/* Listing the kernel's symbols is slow, so it is the second try. */
	if (link || !(symbols = fopen("/proc/kallsyms", "re"))) {
		errno = error;
		return link;
	}
	while (!link && fgets(line, sizeof(line), symbols)) {
		char *symbol = strstr(line, function);

		if (!symbol || symbol == line || symbol[-1] != ' ')
			continue;
		symbol[strcspn(symbol, "\t\n")] = '\0';
		if (is_renamed_body(symbol, function))
			link = bpf_program__attach_kprobe_opts(program, symbol, &place);
	}
	(void)fclose(symbols);
	errno = error;
	return link;
}
