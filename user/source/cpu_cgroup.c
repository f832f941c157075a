// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/cpu_cgroup.h"

#include <stdlib.h>
#include <string.h>

#include "source/proc_read.h"
#include "util/system.h"

struct cgroup_request {
	uint32_t tid;
	struct scheduling scheduling;
};

/* Android mounts the first version's cpu controller at /dev/cpuctl. No quota reads -1 or "max". */
static void read_quota(struct scheduling *scheduling, bool unified)
{
	char quota[48], period[24], *rest = period;
	long long quota_us;

	if (unified) {
		read_text(quota, sizeof(quota), "/sys/fs/cgroup%s/cpu.max", scheduling->cgroup);
		quota_us = strtoll(quota, &rest, 10);
	} else {
		read_text(quota, sizeof(quota), "/dev/cpuctl%s/cpu.cfs_quota_us",
			  scheduling->cgroup);
		read_text(period, sizeof(period), "/dev/cpuctl%s/cpu.cfs_period_us",
			  scheduling->cgroup);
		quota_us = strtoll(quota, NULL, 10);
	}
	scheduling->quota_ns = quota_us > 0 ? quota_us * US : 0;
	scheduling->period_ns = quota_us > 0 ? strtoull(rest, NULL, 10) * US : 0;
}

/* Lines are "NUMBER:CONTROLLERS:PATH", and the unified hierarchy's, the last, has no controller. */
static bool read_cgroup(void *data)
{
	struct cgroup_request *request = data;
	char text[1024], *path;
	bool unified;

	read_text(text, sizeof(text), "/proc/%u/cgroup", request->tid);
	path = strstr(text, ":cpu:") ?: strstr(text, ":cpu,");
	unified = !path;
	path = path ?: strstr(text, "::");
	path = path ? strchr(path + 1, ':') : NULL;
	if (!path)
		return false;
	path[strcspn(path, "\n")] = '\0';
	COPY_TEXT(request->scheduling.cgroup, path + 1);
	read_quota(&request->scheduling, unified);
	return true;
}

void read_cpu_cgroup(uint32_t pid, uint32_t tid, struct scheduling *scheduling)
{
	struct cgroup_request request = { tid, *scheduling };

	if (proc_read(pid, read_cgroup, &request, sizeof(request)))
		*scheduling = request.scheduling;
}
