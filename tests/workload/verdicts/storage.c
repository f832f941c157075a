// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Slow block devices, made with dm-delay over RAM disks, and the steps that wait for them. */
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "plan.h"

#define SLOW_DISK "/dev/slow-disk"
#define STUCK_DISK "/dev/stuck-disk"
#define SLOW_SWAP "/dev/slow-swap"
/* For less than this, newer kernels delay by spinning. */
#define SLOW_MS 50
#define STUCK_MS 6000
#define DISK_BYTES (16u << 20)
#define SECTOR_BYTES 512
#define BLOCK_BYTES 4096
#define HOARD_BYTES (8u << 20)

static volatile char *hoard;

static dev_t ask_device_mapper(unsigned long command, const char *name, const char *table)
{
	struct {
		struct dm_ioctl header;
		struct dm_target_spec target;
		char table[128];
	} request = {
		.header = { .version = { DM_VERSION_MAJOR },
			    .data_size = sizeof(request),
			    .data_start = sizeof(request.header),
			    .target_count = 1 },
		.target = { .length = DISK_BYTES / SECTOR_BYTES, .target_type = "delay" },
	};
	int control = open("/dev/mapper/control", O_RDWR | O_CLOEXEC);

	snprintf(request.header.name, sizeof(request.header.name), "%s", name);
	snprintf(request.table, sizeof(request.table), "%s", table);
	MUST(ioctl(control, command, &request) == 0);
	close(control);
	return request.header.dev;
}

/* Only reads are delayed. */
static void make_disk(const char *path, const char *backing, int delay_ms)
{
	const char *name = strrchr(path, '/') + 1;
	char table[128];
	dev_t device;

	snprintf(table, sizeof(table), "%s 0 %d %s 0 0", backing, delay_ms, backing);
	device = ask_device_mapper(DM_DEV_CREATE, name, "");
	ask_device_mapper(DM_TABLE_LOAD, name, table);
	ask_device_mapper(DM_DEV_SUSPEND, name, ""); /* without its flag, this resumes */
	MUST(mknod(path, S_IFBLK, device) == 0 && chmod(path, 0644) == 0);
}

/* Once a boot. It needs the modules brd and dm-delay. */
SCENARIO(slow_storage)
{
	make_disk(SLOW_DISK, "/dev/ram0", SLOW_MS);
	make_disk(STUCK_DISK, "/dev/ram1", STUCK_MS);
	make_disk(SLOW_SWAP, "/dev/ram2", SLOW_MS);
}

static void read_disk(const char *path, int64_t deadline_ns)
{
	_Alignas(BLOCK_BYTES) char block[BLOCK_BYTES];
	int disk = open(path, O_RDONLY | O_DIRECT | O_CLOEXEC);

	do
		MUST(pread(disk, block, sizeof(block), 0) == sizeof(block));
	while (now_ns() < deadline_ns);
	close(disk);
}

/* read_disk MS IS_RELATIVE: many short waits. */
static void step_read_disk(const struct step *step)
{
	read_disk(SLOW_DISK, step_deadline_ns(step));
}

/* One wait, longer than the input limit. */
static void step_read_stuck_disk(const struct step *step)
{
	read_disk(STUCK_DISK, 0);
}

/* fault_in_disk MS IS_RELATIVE */
static void step_fault_in_disk(const struct step *step)
{
	int64_t deadline_ns = step_deadline_ns(step);
	int disk = open(SLOW_DISK, O_RDONLY | O_CLOEXEC);
	volatile char *file = mmap(NULL, DISK_BYTES, PROT_READ, MAP_SHARED, disk, 0);

	/* The advice turns readahead off. */
	MUST(file != MAP_FAILED && madvise((void *)file, DISK_BYTES, MADV_RANDOM) == 0);
	for (size_t at = 0; now_ns() < deadline_ns; at += BLOCK_BYTES)
		MUST(at < DISK_BYTES && file[at] == 0);
	munmap((void *)file, DISK_BYTES);
	close(disk);
}

static void *map_anonymous(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	MUST(memory != MAP_FAILED);
	return memory;
}

static void step_hoard(const struct step *step)
{
	hoard = memset(map_anonymous(HOARD_BYTES), 1, HOARD_BYTES);
}

/* What Android's compaction does to a cached app. */
static void step_page_out(const struct step *step)
{
	unsigned char resident[HOARD_BYTES / BLOCK_BYTES];
	size_t page = getpagesize();

	MUST(madvise((void *)hoard, HOARD_BYTES, MADV_PAGEOUT) == 0);
	/* A page whose write ended later is still in the swap cache. Mapped again, it can go. */
	MUST(mincore((void *)hoard, HOARD_BYTES, resident) == 0);
	for (size_t at = 0; at < HOARD_BYTES; at += page)
		MUST(!(resident[at / page] & 1) || hoard[at] == 1);
	MUST(madvise((void *)hoard, HOARD_BYTES, MADV_PAGEOUT) == 0);
}

/* touch_hoard MS IS_RELATIVE */
static void step_touch_hoard(const struct step *step)
{
	int64_t deadline_ns = step_deadline_ns(step);

	MUST(hoard);
	for (size_t at = 0; now_ns() < deadline_ns; at = (at + BLOCK_BYTES) % HOARD_BYTES)
		MUST(hoard[at] == 1);
}

/* allocate MS IS_RELATIVE: only a limit on memory makes this last. */
static void step_allocate(const struct step *step)
{
	int64_t deadline_ns = step_deadline_ns(step);
	volatile char *memory = map_anonymous(HOARD_BYTES);

	for (size_t at = 0; now_ns() < deadline_ns; at += BLOCK_BYTES) {
		MUST(at < HOARD_BYTES);
		memory[at] = 1;
	}
	munmap((void *)memory, HOARD_BYTES);
}

/*
 * A read through /proc/self/mem keeps the process's mmap lock while the disk works. Once a writer
 * queues behind it, every reader of the process's cmdline or memory blocks too.
 */
static void step_hold_mmap_lock(const struct step *step)
{
	int disk = open(STUCK_DISK, O_RDONLY | O_CLOEXEC), memory;
	void *page = mmap(NULL, BLOCK_BYTES, PROT_READ, MAP_SHARED, disk, 0);
	char byte;

	MUST(page != MAP_FAILED && prctl(PR_SET_DUMPABLE, 1) == 0);
	memory = open("/proc/self/mem", O_RDONLY | O_CLOEXEC);
	MUST(pread(memory, &byte, 1, (off_t)(uintptr_t)page) == 1);
	close(memory);
	munmap(page, BLOCK_BYTES);
	close(disk);
}

static void step_mmap(const struct step *step)
{
	munmap(map_anonymous(BLOCK_BYTES), BLOCK_BYTES);
}

/* read_cmdline PROCESS */
static void step_read_cmdline(const struct step *step)
{
	char path[64], byte;
	int file;

	snprintf(path, sizeof(path), "/proc/%d/cmdline", step_process(step)->pid);
	file = open(path, O_RDONLY | O_CLOEXEC);
	MUST(read(file, &byte, 1) == 1);
	close(file);
}

const struct step_kind storage_steps[] = {
	{ "read_disk", step_read_disk },
	{ "read_stuck_disk", step_read_stuck_disk },
	{ "fault_in_disk", step_fault_in_disk },
	{ "hoard", step_hoard },
	{ "page_out", step_page_out },
	{ "touch_hoard", step_touch_hoard },
	{ "allocate", step_allocate },
	{ "hold_mmap_lock", step_hold_mmap_lock },
	{ "mmap", step_mmap },
	{ "read_cmdline", step_read_cmdline },
	{ NULL },
};
