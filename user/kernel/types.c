// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/types.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "kernel/guess_offsets.h"
#include "kernel/support.h"
#include "util/system.h"

#define KERNEL_TYPES "/sys/kernel/btf/vmlinux"
#define MAKE_A_FILE                                                                \
	"make a BTF file from this exact kernel's vmlinux with anrsnoop-make-btf " \
	"(scripts/make-btf.sh), and pass it with --btf FILE"

static bool has_type(const struct btf *btf, const char *name, uint32_t kind)
{
	return btf__find_by_name_kind(btf, name, kind) > 0;
}

void explain_missing_types(struct problem *problem)
{
	problem_set(problem, "waits are timed, but get no verdict", MAKE_A_FILE,
		    "kernel %s has no BTF: " KERNEL_TYPES " is missing or unreadable",
		    kernel_names().release);
}

static void use_kernel(struct kernel_types *types, const struct btf *btf)
{
	types->source = TYPES_KERNEL;
	types->direct = libbpf_probe_bpf_helper(BPF_PROG_TYPE_RAW_TRACEPOINT, BPF_FUNC_task_pt_regs,
						NULL) == 1;
	types->binder = !access("/sys/kernel/btf/binder_linux", R_OK) ||
			!access("/sys/kernel/btf/binder", R_OK) ||
			has_type(btf, "binder_transaction", BTF_KIND_STRUCT);
	types->send_tracepoint = has_type(btf, "btf_trace_sock_send_length", BTF_KIND_TYPEDEF);
}

/* Wrong types give no error, only wrong readings, so the file must match the guessed offsets. */
static int check_file(const struct btf *btf, const char *file, struct problem *problem)
{
	struct layout layout = { .count = 0 };
	int error = guess_offsets(&layout);

	if (error > 0)
		return explain_load_failure(error, problem);
	if (error)
		log_notice("%s can be checked only in part against this kernel", file);
	for (const struct field *field = layout.fields; field < layout.fields + layout.count;
	     field++) {
		long offset = offset_in_btf(btf, field);

		if (offset < 0)
			return problem_set(problem, "the --btf file does not describe this kernel",
					   MAKE_A_FILE, "%s lacks %s.%s", file, field->type,
					   field->path);
		if (offset != field->offset)
			return problem_set(problem, "the --btf file does not describe this kernel",
					   MAKE_A_FILE,
					   "%s has %s.%s at offset %ld, and kernel %s has it at %u",
					   file, field->type, field->path, offset,
					   kernel_names().release, field->offset);
	}
	return 0;
}

static int use_file(struct kernel_types *types, const char *file, struct problem *problem)
{
	const char *what = "cannot read the --btf file";
	struct stat status;
	struct btf *btf;
	int result;

	if (stat(file, &status) || access(file, R_OK))
		return problem_set(problem, what, "check the path", "%s: %s", file,
				   strerror(errno));
	btf = S_ISREG(status.st_mode) ? btf__parse(file, NULL) : NULL;
	if (!btf)
		return problem_set(problem, what, MAKE_A_FILE,
				   "%s is neither whole BTF nor an ELF file that holds some", file);
	types->source = TYPES_FILE;
	types->binder = has_type(btf, "binder_transaction", BTF_KIND_STRUCT);
	COPY_TEXT(types->path, file);
	result = check_file(btf, file, problem);
	btf__free(btf);
	return result;
}

/* libbpf takes types only from a path, so they go into a file in memory that stays open. */
static int use_guessed_offsets(struct kernel_types *types, struct problem *problem)
{
	struct layout layout = { .count = 0 };
	int error = guess_offsets(&layout);
	struct btf *btf = error ? NULL : layout_to_btf(&layout);
	const void *bytes = NULL;
	uint32_t size = 0;
	bool written;
	int fd;

	if (error > 0)
		return explain_load_failure(error, problem);
	if (btf)
		bytes = btf__raw_data(btf, &size);
	fd = bytes ? memfd_create("types", MFD_CLOEXEC) : -1;
	written = fd >= 0 && write_all(fd, bytes, size);
	types->source = TYPES_MEASURED;
	types->sockets = btf && has_type(btf, "sock", BTF_KIND_STRUCT);
	(void)snprintf(types->path, sizeof(types->path), "/proc/self/fd/%d", fd);
	btf__free(btf);
	if (written)
		return 0;
	return problem_set(problem, "cannot read the kernel's types (BTF)", MAKE_A_FILE,
			   KERNEL_TYPES
			   " is missing or unreadable on kernel %s, and its layout could "
			   "not be measured beyond %s",
			   kernel_names().release,
			   layout.count ? layout.fields[layout.count - 1].path : "the start");
}

int find_kernel_types(struct kernel_types *types, const char *file, struct problem *problem)
{
	struct btf *btf;

	*types = (struct kernel_types){ .sockets = true };
	if (file)
		return use_file(types, file, problem);
	btf = btf__parse_raw(KERNEL_TYPES);
	if (!btf)
		return use_guessed_offsets(types, problem);
	use_kernel(types, btf);
	btf__free(btf);
	return 0;
}
