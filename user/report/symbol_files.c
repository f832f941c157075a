// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/symbol_files.h"

#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utlist.h>

#include "stacks/module.h"
#include "util/log.h"

#define BUILD_ID_LABEL " (build id "
#define CANNOT_READ "cannot read the symbols"

struct symbol_file {
	char build_id[BUILD_ID_BYTES];
	void *bytes;
	size_t size;
	struct module *module; /* once a frame has needed it */
	struct symbol_file *next;
};

struct symbol_files {
	struct symbol_file *list;
};

struct symbol_files *symbol_files_new(void)
{
	return allocate(sizeof(struct symbol_files));
}

void symbol_files_free(struct symbol_files *files)
{
	struct symbol_file *file, *next;

	if (!files)
		return;
	LL_FOREACH_SAFE(files->list, file, next) {
		module_close(file->module);
		munmap(file->bytes, file->size);
		free(file);
	}
	free(files);
}

/* Returns an errno. A file without a build id is passed over. */
static int add_file(struct symbol_files *files, const char *path, size_t size)
{
	struct symbol_file found = { .size = size }, *file;
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK), error;

	if (fd < 0)
		return errno;
	found.bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);
	error = errno;
	close(fd);
	if (found.bytes == MAP_FAILED)
		return error;
	if (!read_build_id(found.bytes, size, found.build_id)) {
		munmap(found.bytes, size);
		return 0;
	}
	file = memcpy(allocate(sizeof(found)), &found, sizeof(found));
	LL_PREPEND(files->list, file);
	return 0;
}

int symbol_files_add(struct symbol_files *files, const char *path)
{
	const struct symbol_file *before = files->list;
	char *roots[] = { (char *)path, NULL };
	FTS *tree = access(path, R_OK) ? NULL : fts_open(roots, FTS_LOGICAL | FTS_NOCHDIR, NULL);

	if (!tree)
		return log_error(CANNOT_READ, "give the folder that holds the unstripped libraries",
				 "%s: %s", path, strerror(errno));
	for (const FTSENT *entry; (entry = fts_read(tree));) {
		int error = entry->fts_info == FTS_DNR ? entry->fts_errno : 0;

		if (entry->fts_info == FTS_F && entry->fts_statp->st_size)
			error = add_file(files, entry->fts_path, entry->fts_statp->st_size);
		if (error)
			log_notice("--symbols leaves out %s: %s", entry->fts_path, strerror(error));
	}
	fts_close(tree);
	if (files->list != before)
		return 0;
	return log_error(CANNOT_READ,
			 "give the folder of the unstripped libraries, unpacked, and link them "
			 "with -Wl,--build-id",
			 "%s holds no ELF file with a build id", path);
}

bool symbol_files_apply(struct symbol_files *files, const char *frame, struct buffer *out)
{
	const char *label = strstr(frame, BUILD_ID_LABEL);
	const char *plus = label ? memrchr(frame, '+', label - frame) : NULL;
	char build_id[BUILD_ID_BYTES];
	struct symbol_file *file;
	uint64_t address;

	if (!plus)
		return false;
	address = strtoull(plus + 1, NULL, 16);
	COPY_TEXT(build_id, label + strlen(BUILD_ID_LABEL));
	*strchrnul(build_id, ')') = '\0';
	/* The stripped copy, with the same build id, can be among them. */
	LL_FOREACH(files->list, file) {
		size_t start = out->length;

		if (strcmp(file->build_id, build_id) != 0)
			continue;
		file->module = file->module ?: module_open(file->bytes, file->size);
		if (!file->module || !module_name_function(file->module, address, out))
			continue;
		for (char *newline; (newline = strchr(out->data + start, '\n'));)
			*newline = ' ';
		buffer_printf(out, " (%.*s)\n", (int)(plus - frame), frame);
		return true;
	}
	return false;
}
