// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/holders.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/system.h"

#define LINK_BYTES 40

struct holders {
	uint32_t pids[MAX_LISTED];
	size_t count; /* of all, those without room included */
};

static void add_holder(struct holders *holders, uint32_t pid)
{
	if (holders->count < MAX_LISTED)
		holders->pids[holders->count] = pid;
	holders->count++;
}

/* A descriptor's link has the permissions with which it was opened. */
static bool has_open(uint32_t pid, const char *wanted, mode_t access)
{
	char path[32], link[LINK_BYTES];
	const struct dirent *entry;
	struct stat status;
	bool found = false;
	DIR *fds;

	(void)snprintf(path, sizeof(path), "/proc/%u/fd", pid);
	fds = opendir(path);
	if (!fds)
		return false;
	while (!found && (entry = readdir(fds))) {
		ssize_t length = readlinkat(dirfd(fds), entry->d_name, link, sizeof(link) - 1);

		link[MAX(length, 0)] = '\0';
		found = !strcmp(link, wanted) &&
			!fstatat(dirfd(fds), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) &&
			(status.st_mode & access);
	}
	closedir(fds);
	return found;
}

static uint32_t parent_of(uint32_t pid)
{
	char status[512];
	const char *parent;

	read_text(status, sizeof(status), "/proc/%u/status", pid);
	parent = strstr(status, "\nPPid:");
	return parent ? strtoul(parent + strlen("\nPPid:"), NULL, 10) : 0;
}

/* Without a link, every child. A child inherits its descriptors, and its children after it. */
static void search_processes(uint32_t waiter, const char *link, mode_t access,
			     struct holders *holders)
{
	struct holders children = { 0 };
	DIR *processes = opendir("/proc");

	if (!processes)
		return;
	for (long pid; (pid = next_numbered_entry(processes)) >= 0;) {
		if (pid == waiter || (link && !has_open(pid, link, access)))
			continue;
		add_holder(holders, pid);
		if (parent_of(pid) == waiter)
			add_holder(&children, pid);
	}
	closedir(processes);
	if (children.count || !link)
		*holders = children;
	if (!holders->count && link && has_open(waiter, link, access))
		add_holder(holders, waiter);
}

/* /proc/locks lists each lock, and below it, marked "->", those who wait for it. */
static void search_file_locks(const struct holder_query *query, struct holders *holders)
{
	FILE *locks = fopen("/proc/locks", "re");
	long holder = 0;
	char line[256];

	if (!locks)
		return;
	while (!holders->count && fgets(line, sizeof(line), locks)) {
		char *mode = strstr(line, " READ ") ?: strstr(line, " WRITE "), *rest;
		const char *inode = strrchr(line, ':');
		long pid;

		if (!mode || !inode)
			continue;
		pid = strtol(strchr(mode + 1, ' '), &rest, 10);
		/* The lock of an open file description has no pid. */
		if (!strstr(line, "->"))
			holder = pid;
		else if (holder > 0 && (pid == query->waiter_pid || pid < 0) &&
			 strtoull(inode + 1, NULL, 10) == query->inode)
			add_holder(holders, holder);
	}
	(void)fclose(locks);
}

static void search(const struct holder_query *query, struct holders *holders)
{
	uint32_t waiter = query->waiter_pid;
	char link[LINK_BYTES];

	if (query->object == OBJECT_FILE_LOCK) {
		search_file_locks(query, holders);
	} else if (query->object == OBJECT_FUSE) {
		search_processes(waiter, "/dev/fuse", S_IRUSR, holders);
	} else if (query->object == OBJECT_PIPE) {
		(void)snprintf(link, sizeof(link), "pipe:[%lu]", query->inode);
		search_processes(waiter, link, query->readable ? S_IWUSR : S_IRUSR, holders);
	} else if (query->inode) {
		(void)snprintf(link, sizeof(link), "socket:[%lu]", query->inode);
		if (query->likely_pid != waiter && has_open(query->likely_pid, link, S_IRUSR))
			add_holder(holders, query->likely_pid);
		else
			search_processes(waiter, link, S_IRUSR, holders);
	} else if (query->likely_pid) {
		add_holder(holders, query->likely_pid);
	} else if (query->object == OBJECT_CHILD) {
		search_processes(waiter, NULL, 0, holders);
	}
}

void find_holders(const struct holder_query *query, uint32_t pids[MAX_LISTED])
{
	struct holders holders = { 0 };

	search(query, &holders);
	if (holders.count > MAX_LISTED)
		holders = (struct holders){ 0 };
	memcpy(pids, holders.pids, sizeof(holders.pids));
}
