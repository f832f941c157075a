// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "android/app_files.h"

#include <stdlib.h>
#include <string.h>

#include "shared.h"

#define TARGET_FIELD "targetSdkVersion="

static const char *next_line(const char *line)
{
	const char *end = strchrnul(line, '\n');

	return *end ? end + 1 : end;
}

bool is_background_cgroup(const char *text)
{
	static const char *const groups[] = { ":cpuset:/background\n", ":cpu:/background\n",
					      ":schedtune:/background\n" };

	for (size_t i = 0; i < ARRAY_SIZE(groups); i++) {
		if (strstr(text, groups[i]))
			return true;
	}
	return false;
}

bool unified_cgroup_in(const char *text, char *path, size_t size)
{
	for (const char *line = text; *line; line = next_line(line)) {
		if (!strncmp(line, "0::", 3)) {
			copy_text(path, MIN(size, strcspn(line, "\n") - 2), line + 3);
			return true;
		}
	}
	return false;
}

/* "com.example 10123 0 /data/user/0/com.example default:targetSdkVersion=34 3003 ..." */
uint32_t target_sdk_in(const char *text, uint32_t uid)
{
	uint32_t lowest = 0;

	for (const char *line = text; *line; line = next_line(line)) {
		size_t length = strcspn(line, "\n");
		const char *space = memchr(line, ' ', length);
		const char *field = memmem(line, length, TARGET_FIELD, strlen(TARGET_FIELD));
		uint32_t target;

		if (!space || !field || strtoul(space, NULL, 10) != uid % UIDS_PER_USER)
			continue;
		target = strtoul(field + strlen(TARGET_FIELD), NULL, 10);
		lowest = lowest ? MIN(lowest, target) : target;
	}
	return lowest;
}
