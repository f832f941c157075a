// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Counts the kernel's BPF objects from outside. In a guest, all of them are anrsnoop's. */
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "faults.h"

#define MAX_KEY_BYTES 512

int bpf(enum bpf_cmd command, union bpf_attr *attributes)
{
	return (int)syscall(SYS_bpf, command, attributes, sizeof(*attributes));
}

/* 0 after the last. */
static uint32_t next_id(enum bpf_cmd command, uint32_t id)
{
	static union bpf_attr zero;
	union bpf_attr attributes = zero;

	attributes.start_id = id;
	return bpf(command, &attributes) ? 0 : attributes.next_id;
}

static int count_objects(enum bpf_cmd command)
{
	int count = 0;

	for (uint32_t id = 0; (id = next_id(command, id));)
		count++;
	return count;
}

static int count_keys(int map)
{
	static union bpf_attr attributes;
	char key[MAX_KEY_BYTES];
	int count = 0;

	attributes.map_fd = map;
	attributes.key = 0;
	attributes.next_key = (uintptr_t)key;
	for (; !bpf(BPF_MAP_GET_NEXT_KEY, &attributes); attributes.key = (uintptr_t)key)
		count++;
	return count;
}

void note_hash_maps(const char *when)
{
	static union bpf_attr opening, asking;

	for (uint32_t id = 0; (id = next_id(BPF_MAP_GET_NEXT_ID, id));) {
		struct bpf_map_info map = { 0 };
		int fd;

		opening.map_id = id;
		fd = bpf(BPF_MAP_GET_FD_BY_ID, &opening);
		asking.info.bpf_fd = fd;
		asking.info.info_len = sizeof(map);
		asking.info.info = (uintptr_t)&map;
		MUST(fd >= 0 && !bpf(BPF_OBJ_GET_INFO_BY_FD, &asking));
		MUST(map.key_size <= MAX_KEY_BYTES);
		/* An LRU map is a cache, which may stay full. */
		if (map.type == BPF_MAP_TYPE_HASH || map.type == BPF_MAP_TYPE_PERCPU_HASH)
			note(shared_text("%s/%s", when, map.name), count_keys(fd));
		close(fd);
	}
}

TOOL(bpf_census)
{
	printf("{\"programs\":%d,\"maps\":%d,\"links\":%d}\n", count_objects(BPF_PROG_GET_NEXT_ID),
	       count_objects(BPF_MAP_GET_NEXT_ID), count_objects(BPF_LINK_GET_NEXT_ID));
}

static void save(const char *program, const char *part, const void *bytes, size_t size)
{
	char name[64];
	FILE *file;

	snprintf(name, sizeof(name), "%s.%s", program, part);
	file = fopen(name, "we");
	MUST(file && fwrite(bytes, 1, size, file) == size && !fclose(file));
}

static void describe(enum bpf_cmd opening, uint32_t id, void *info, size_t size)
{
	static union bpf_attr attributes, asking;

	attributes.start_id = id;
	asking.info.bpf_fd = bpf(opening, &attributes);
	asking.info.info_len = size;
	asking.info.info = (uintptr_t)info;
	MUST(!bpf(BPF_OBJ_GET_INFO_BY_FD, &asking));
	close((int)asking.info.bpf_fd);
}

/* Saves each program's machine code, with the source line of each piece. */
TOOL(save_jited)
{
	static char code[1 << 18], types[1 << 20];
	static struct bpf_line_info lines[8192];
	static uint64_t addresses[8192], functions[64];
	static uint32_t lengths[64];

	for (uint32_t id = 0; (id = next_id(BPF_PROG_GET_NEXT_ID, id));) {
		struct bpf_btf_info btf = { .btf = (uintptr_t)types, .btf_size = sizeof(types) };
		struct bpf_prog_info info = {
			.jited_prog_len = sizeof(code),
			.jited_prog_insns = (uintptr_t)code,
			.nr_jited_ksyms = COUNT_OF(functions),
			.jited_ksyms = (uintptr_t)functions,
			.nr_jited_func_lens = COUNT_OF(lengths),
			.jited_func_lens = (uintptr_t)lengths,
			.nr_line_info = COUNT_OF(lines),
			.line_info = (uintptr_t)lines,
			.line_info_rec_size = sizeof(*lines),
			.nr_jited_line_info = COUNT_OF(addresses),
			.jited_line_info = (uintptr_t)addresses,
			.jited_line_info_rec_size = sizeof(*addresses),
		};

		describe(BPF_PROG_GET_FD_BY_ID, id, &info, sizeof(info));
		describe(BPF_BTF_GET_FD_BY_ID, info.btf_id, &btf, sizeof(btf));
		save("all", "btf", types, btf.btf_size);
		save(info.name, "code", code, info.jited_prog_len);
		save(info.name, "functions", functions, info.nr_jited_ksyms * sizeof(*functions));
		save(info.name, "lengths", lengths, info.nr_jited_func_lens * sizeof(*lengths));
		save(info.name, "lines", lines, info.nr_line_info * sizeof(*lines));
		save(info.name, "addresses", addresses, info.nr_line_info * sizeof(*addresses));
	}
}
