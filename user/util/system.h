// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The clock, small files and the shell. */

#include <dirent.h>
#include <sys/types.h>

#include "util/base.h"

uint64_t monotonic_ns(void);
/* With the time spent in suspend. */
uint64_t boottime_ns(void);
/* Add this to a monotonic time to get the time of day. */
uint64_t realtime_offset_ns(void);

/* Reads the start of a file as a string. Returns its length, or -1 and an empty string. */
ssize_t read_text(char *text, size_t size, const char *path_format, ...) PRINTF_LIKE(3);
bool write_all(int fd, const void *bytes, size_t count);
/* The next entry whose name is a number, as in /proc; -1 at the end. */
long next_numbered_entry(DIR *directory);
const char *shell_path(void);
