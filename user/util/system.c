// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/system.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static uint64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * SECOND + now.tv_nsec;
}

uint64_t monotonic_ns(void)
{
	return clock_ns(CLOCK_MONOTONIC);
}

uint64_t boottime_ns(void)
{
	return clock_ns(CLOCK_BOOTTIME);
}

uint64_t realtime_offset_ns(void)
{
	return clock_ns(CLOCK_REALTIME) - monotonic_ns();
}

ssize_t read_text(char *text, size_t size, const char *path_format, ...)
{
	char path[PATH_MAX];
	va_list values;
	ssize_t length;
	int fd;

	va_start(values, path_format);
	(void)vsnprintf(path, sizeof(path), path_format, values);
	va_end(values);
	text[0] = '\0';
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return -1;
	length = read(fd, text, size - 1);
	close(fd);
	text[MAX(length, 0)] = '\0';
	return length;
}

bool write_all(int fd, const void *bytes, size_t count)
{
	for (const char *rest = bytes; count;) {
		ssize_t written = write(fd, rest, count);

		if (written >= 0) {
			rest += written;
			count -= written;
		} else if (errno == EAGAIN) {
			poll(&(struct pollfd){ .fd = fd, .events = POLLOUT }, 1, -1);
		} else if (errno != EINTR) {
			return false;
		}
	}
	return true;
}

long next_numbered_entry(DIR *directory)
{
	for (const struct dirent *entry; (entry = readdir(directory));) {
		if (isdigit((unsigned char)entry->d_name[0]))
			return strtol(entry->d_name, NULL, 10);
	}
	return -1;
}

const char *shell_path(void)
{
	return access("/system/bin/sh", X_OK) ? "/bin/sh" : "/system/bin/sh";
}
