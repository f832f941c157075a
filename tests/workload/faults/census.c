// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Counts the kernel's BPF objects from outside. In a guest, all of them are anrsnoop's. */
#include <linux/bpf.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "faults.h"

#define MAX_KEY_BYTES 512

static int bpf(enum bpf_cmd command, union bpf_attr *attributes)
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
