// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/address_space.h"

#include <elf.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>
#include <uthash.h>

#include "stacks/apk.h"
#include "stacks/frames.h"
#include "util/buffer.h"
#include "util/job.h"
#include "util/system.h"

#define MAX_SPACES 32
#define MAX_MODULES 256
#define MAX_MAPS_BYTES (32 << 20)
#define BLOCKED_STACK_BYTES (64 << 10)
#define MAPS_VALID_NS (2 * SECOND)
#define MAPS_RETRY_NS (100 * MS)
#define TIMEOUT_NS (250 * MS)
/* A library's header is mapped at most this many mappings before its code. */
#define HEADER_DISTANCE 4

struct address_space {
	uint32_t pid;
	uint32_t tid;
	uint64_t used_ns;
	uint64_t mapped_ns;
	struct mappings mappings;
	struct art *art;
	uint64_t dex_list;
	bool art_sought;     /* in these mappings */
	struct job *blocked; /* a read that has timed out, on the process's memory lock */
};

struct process_read {
	uint32_t tid;
	bool wants_maps;
	struct buffer maps;
	uint64_t address;
	size_t size; /* wanted, and then got */
	uint8_t bytes[BLOCKED_STACK_BYTES];
};

struct mapped_file {
	struct file_key {
		uint64_t device;
		uint64_t inode;
		uint64_t offset;
	} key;
	UT_hash_handle hh;
	struct module *module;
	uint64_t module_offset;
	uint32_t failed_tid; /* the thread through which it could not be opened */
	enum code_kind kind;
	uint64_t dex_list, jit_list; /* in libart */
	char name[256];
};

static struct address_space spaces[MAX_SPACES];
static struct mapped_file *files;
static struct job *reader;
/* Only one process is read at a time. */
static struct sample {
	struct address_space *space;
	uint8_t stack[BLOCKED_STACK_BYTES];
	struct memory memory;
} *sample;

/* By tid, since the main thread's files are empty once it has exited. */
static void read_process(void *data)
{
	struct process_read *request = data;
	struct iovec here = { request->bytes, request->size };
	struct iovec there = { (void *)request->address, request->size };
	ssize_t got = 0;

	if (request->size)
		got = process_vm_readv((pid_t)request->tid, &here, 1, &there, 1, 0);
	request->size = MAX(got, 0);
	buffer_clear(&request->maps);
	if (request->wants_maps) {
		char chunk[4096];
		int fd;

		(void)snprintf(chunk, sizeof(chunk), "/proc/%u/maps", request->tid);
		fd = open(chunk, O_RDONLY | O_CLOEXEC);
		if (fd < 0)
			return;
		while (request->maps.length < MAX_MAPS_BYTES &&
		       (got = read(fd, chunk, sizeof(chunk))) > 0)
			buffer_add(&request->maps, chunk, got);
		close(fd);
	}
}

/* A reader that times out stays with that process, and the next read gets a new one. */
static const struct process_read *run_reader(struct address_space *space, bool wants_maps,
					     uint64_t address, size_t size)
{
	struct process_read *request;

	if (!reader)
		reader = job_new(read_process, allocate(sizeof(*request)), JOB_NORMAL);
	request = job_data(reader);
	if (!request)
		return NULL;
	request->tid = space->tid;
	request->wants_maps = wants_maps;
	request->address = address;
	request->size = size;
	job_start(reader);
	if (job_wait(reader, monotonic_ns() + TIMEOUT_NS))
		return request;
	space->blocked = reader;
	reader = NULL;
	return NULL;
}

static bool read_page(struct memory *memory, uint64_t address, uint8_t *bytes)
{
	struct address_space *space = CONTAINER_OF(memory, struct sample, memory)->space;
	const struct process_read *result =
		space->blocked ? NULL : run_reader(space, false, address, MEMORY_PAGE_BYTES);

	if (!result || result->size != MEMORY_PAGE_BYTES)
		return false;
	memcpy(bytes, result->bytes, MEMORY_PAGE_BYTES);
	return true;
}

static void reap_reader(struct address_space *space)
{
	struct process_read *late = job_data(space->blocked);

	if (!late)
		return;
	buffer_free(&late->maps);
	job_free(space->blocked);
	space->blocked = NULL;
}

static struct address_space *space_for(uint32_t pid)
{
	struct address_space *oldest = NULL;

	for (struct address_space *space = spaces; space < spaces + MAX_SPACES; space++) {
		reap_reader(space);
		if (space->pid == pid)
			return space;
		if (!space->blocked && (!oldest || space->used_ns < oldest->used_ns))
			oldest = space;
	}
	if (oldest) {
		mappings_free(&oldest->mappings);
		art_free(oldest->art);
		*oldest = (struct address_space){ .pid = pid };
	}
	return oldest;
}

static void start_sample(struct address_space *space)
{
	if (!sample)
		sample = allocate(sizeof(*sample));
	sample->space = space;
	sample->memory.read_page = read_page;
	memory_start_sample(&sample->memory);
}

struct address_space *address_space_read(uint32_t pid, uint32_t tid, uint64_t pc,
					 struct stack_memory *memory)
{
	struct address_space *space = space_for(pid);
	uint64_t valid_ns;
	bool wants_maps;

	if (!space || space->blocked)
		return NULL;
	start_sample(space);
	valid_ns = mappings_find_code(&space->mappings, pc) ? MAPS_VALID_NS : MAPS_RETRY_NS;
	space->tid = tid;
	space->used_ns = monotonic_ns();
	wants_maps = !space->mapped_ns || space->used_ns - space->mapped_ns > valid_ns;
	if (wants_maps || memory) {
		const struct process_read *result =
			run_reader(space, wants_maps, memory ? memory->address : 0,
				   memory ? BLOCKED_STACK_BYTES : 0);

		if (!result)
			return NULL;
		if (result->maps.length) {
			mappings_parse(&space->mappings, result->maps.data, result->maps.length);
			space->mapped_ns = space->used_ns;
			space->art_sought = false;
		}
		if (memory) {
			memory->bytes = memcpy(sample->stack, result->bytes, result->size);
			memory->size = result->size;
		}
	}
	return space->mappings.count ? space : NULL;
}

struct memory *address_space_memory(void)
{
	return &sample->memory;
}

uint64_t address_mask(const struct address_space *space)
{
	return space->mappings.address_mask;
}

/* A process can map a device or swap a path for a pipe, and to open those has effects. */
static const uint8_t *map_regular_file(const char *path, uint64_t inode, size_t *size)
{
	int handle = open(path, O_PATH | O_CLOEXEC), fd = -1;
	void *bytes = MAP_FAILED;
	struct stat status;
	char own[32];

	if (handle < 0)
		return NULL;
	(void)snprintf(own, sizeof(own), "/proc/self/fd/%d", handle);
	if (!fstat(handle, &status) && S_ISREG(status.st_mode) &&
	    (!inode || status.st_ino == inode))
		fd = open(own, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	close(handle);
	if (fd >= 0) {
		*size = status.st_size;
		bytes = mmap(NULL, *size, PROT_READ, MAP_PRIVATE, fd, 0);
		close(fd);
	}
	return bytes == MAP_FAILED ? NULL : bytes;
}

/* The path takes no lock of the process. map_files does, but also has deleted files. */
static const uint8_t *map_file(uint32_t tid, const struct mapping *mapping, size_t *size)
{
	char path[PATH_MAX];
	const uint8_t *bytes;

	(void)snprintf(path, sizeof(path), "/proc/%u/root%s", tid, mapping->path);
	bytes = map_regular_file(path, mapping->inode, size);
	if (bytes)
		return bytes;
	(void)snprintf(path, sizeof(path), "/proc/%u/map_files/%lx-%lx", tid, mapping->start,
		       mapping->end);
	return map_regular_file(path, 0, size);
}

/* Not 0 for a library that the linker has mapped straight from an APK. */
static uint64_t find_header(const struct mappings *mappings, const struct mapping *code,
			    const uint8_t *bytes, size_t size)
{
	for (long back = 0; back <= MIN(HEADER_DISTANCE, code - mappings->items); back++) {
		const struct mapping *mapping = code - back;

		if (mapping->inode == code->inode && mapping->offset <= code->offset &&
		    mapping->offset < saturating_sub(size, SELFMAG) &&
		    !memcmp(bytes + mapping->offset, ELFMAG, SELFMAG))
			return mapping->offset;
	}
	return 0;
}

static bool has_extension(const char *name, const char *extension)
{
	const char *rest = after_prefix(strrchr(name, '.') ?: "", extension);

	return rest && (!rest[0] || !strcmp(rest, " (deleted)"));
}

static enum code_kind kind_of_file(const char *name)
{
	if (after_prefix(name, "libart.so") || after_prefix(name, "libartd.so"))
		return CODE_ART;
	return has_extension(name, ".oat") || has_extension(name, ".odex") ? CODE_OAT : CODE_NATIVE;
}

static void load_file(const struct address_space *space, const struct mapping *mapping,
		      struct mapped_file *file)
{
	size_t size = 0, named;
	const uint8_t *bytes = map_file(space->tid, mapping, &size);
	char entry[APK_NAME_BYTES];

	COPY_TEXT(file->name, basename(mapping->path));
	file->kind = kind_of_file(file->name);
	file->failed_tid = bytes ? 0 : space->tid;
	if (!bytes)
		return;
	file->module_offset = find_header(&space->mappings, mapping, bytes, size);
	file->module = module_open(bytes + file->module_offset, size - file->module_offset);
	if (file->module && file->kind == CODE_ART) {
		file->dex_list = module_find_variable(file->module, "__dex_debug_descriptor");
		file->jit_list = module_find_variable(file->module, "__jit_debug_descriptor");
	}
	named = strlen(file->name);
	if (apk_entry_name(bytes, file->module_offset, entry))
		(void)snprintf(file->name + named, sizeof(file->name) - named, "!%.*s",
			       APK_NAME_BYTES, entry);
}

static const struct mapped_file *file_of(const struct address_space *space,
					 const struct mapping *mapping)
{
	struct file_key key = { mapping->device, mapping->inode, mapping->offset };
	struct mapped_file *file;

	HASH_FIND(hh, files, &key, sizeof(key), file); // NOLINT(clang-analyzer-core.*)
	/* That one may just have exited. */
	if (file && file->failed_tid && file->failed_tid != space->tid)
		load_file(space, mapping, file);
	if (file)
		return file;
	file = allocate(sizeof(*file));
	file->key = key;
	HASH_ADD(hh, files, key, sizeof(key), file);
	if (mapping->inode) {
		load_file(space, mapping, file);
	} else {
		COPY_TEXT(file->name, mapping->path);
		file->module = module_open((const void *)getauxval(AT_SYSINFO_EHDR),
					   mapping->end - mapping->start);
	}
	return file;
}

/* Every 64-bit process has the same one as we do. */
static bool is_our_vdso(const struct address_space *space, const struct mapping *mapping)
{
	return !strcmp(mapping->path, "[vdso]") && address_mask(space) > UINT32_MAX &&
	       getauxval(AT_SYSINFO_EHDR);
}

/* Returns libart, and in `bias` what to add to its addresses. */
static const struct mapped_file *find_libart(const struct address_space *space, uint64_t *bias)
{
	for (size_t i = 0; i < space->mappings.count; i++) {
		const struct mapping *mapping = &space->mappings.items[i];
		const struct mapped_file *file;
		uint64_t offset, address;

		if (!mapping->path || !mapping->inode ||
		    kind_of_file(basename(mapping->path)) != CODE_ART)
			continue;
		file = file_of(space, mapping);
		if (file->dex_list && module_code_at(file->module, &offset, &address)) {
			*bias = mapping->start + (file->module_offset + offset - mapping->offset) -
				address;
			return file;
		}
	}
	return NULL;
}

struct art *address_space_art(struct address_space *space)
{
	const struct mapped_file *libart;
	uint64_t bias = 0;

	if (space->art_sought)
		return space->art;
	space->art_sought = true;
	libart = address_mask(space) > UINT32_MAX ? find_libart(space, &bias) : NULL;
	if (libart && space->art && space->dex_list == bias + libart->dex_list)
		return space->art;
	art_free(space->art);
	space->dex_list = libart ? bias + libart->dex_list : 0;
	space->art = libart ? art_new(space->dex_list, bias + libart->jit_list) : NULL;
	return space->art;
}

/* The app's or the zygote's, in a memfd or in ashmem. */
static bool is_jit_cache(const char *path)
{
	return strstr(path, "jit-cache") || strstr(path, "jit-zygote-cache") ||
	       strstr(path, "jit-code-cache");
}

bool find_code(struct address_space *space, uint64_t address, struct code *code)
{
	const struct mapping *mapping = mappings_find_code(&space->mappings, address);
	const struct mapped_file *file;

	if (!mapping)
		return false;
	*code = (struct code){ .name = mapping->path[0] ? mapping->path : "[anonymous]",
			       .address = address - mapping->start };
	if (is_jit_cache(mapping->path) && address_space_art(space)) {
		code->kind = CODE_JIT;
		code->module = art_find_jit_code(space->art, &sample->memory, address);
		code->address = address;
		return true;
	}
	if (!mapping->inode && !is_our_vdso(space, mapping))
		return true;
	file = file_of(space, mapping);
	code->name = file->name;
	code->kind = file->kind;
	code->address += mapping->offset - file->module_offset;
	if (file->module && module_address_of(file->module, code->address, &code->address))
		code->module = file->module;
	return true;
}

bool too_many_modules(void)
{
	return HASH_COUNT(files) > MAX_MODULES;
}
