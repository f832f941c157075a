// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A gzip file or a zip archive, read to the end of each member. */

#include <sys/mman.h>
#include <unistd.h>

#include "report/unpack.h"
#include "util/system.h"

static int read_member(void *context, const char *name, const struct stored_file *member)
{
	struct problem problem;
	uint64_t taken = 0;
	FILE *file = unpack_open(member, &taken, &problem);
	char bytes[4096];

	(void)context, (void)name;
	while (file && fread(bytes, 1, sizeof(bytes), file) == sizeof(bytes))
		;
	if (file)
		(void)fclose(file);
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	int fd = memfd_create("input", 0);
	struct problem problem;
	char path[32];

	if (fd < 0 || !write_all(fd, data, size))
		__builtin_trap();
	(void)snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	if (is_zip(path))
		zip_visit(path, read_member, NULL, &problem);
	else
		read_member(NULL, path, &(struct stored_file){ .path = path });
	close(fd);
	return 0;
}
