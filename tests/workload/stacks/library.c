// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "library.h"

#include <elf.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "workload.h"

#define PAGE_BYTES 4096
#define ZIP_ALIGNMENT 16384

void *load_library(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char *base = mmap(NULL, 1 << 20, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	off_t start = lseek(fd, 0, SEEK_END) / ZIP_ALIGNMENT * ZIP_ALIGNMENT;
	Elf64_Ehdr header;
	Elf64_Phdr part;

	MUST(fd >= 0 && base != MAP_FAILED);
	while (pread(fd, &header, sizeof(header), start) < (ssize_t)sizeof(header) ||
	       memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
		MUST((start -= ZIP_ALIGNMENT) >= 0);
	for (size_t i = 0; i < header.e_phnum; i++) {
		size_t skipped;

		MUST(pread(fd, &part, sizeof(part), start + header.e_phoff + i * sizeof(part)) > 0);
		skipped = part.p_vaddr % PAGE_BYTES;
		if (part.p_type == PT_LOAD && part.p_filesz)
			MUST(mmap(base + part.p_vaddr - skipped, part.p_filesz + skipped,
				  PROT_READ | (part.p_flags & PF_W ? PROT_WRITE : 0) |
					  (part.p_flags & PF_X ? PROT_EXEC : 0),
				  MAP_PRIVATE | MAP_FIXED, fd,
				  start + part.p_offset - skipped) != MAP_FAILED);
	}
	close(fd);
	return base + header.e_entry;
}
