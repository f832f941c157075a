// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/device.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/system.h"

static uint64_t number_after(const char *text, const char *label, uint64_t unit)
{
	const char *found = text ? strstr(text, label) : NULL;

	return found ? strtoull(found + strlen(label), NULL, 10) * unit : UNKNOWN_COUNT;
}

static uint64_t read_iowait_ns(void)
{
	char text[256], *rest = text + strlen("cpu");
	uint64_t ticks = 0;

	if (read_text(text, sizeof(text), "/proc/stat") <= 0)
		return UNKNOWN_COUNT;
	/* user, nice, system, idle, iowait */
	for (int column = 0; column < 5; column++)
		ticks = strtoull(rest, &rest, 10);
	return ticks * (SECOND / sysconf(_SC_CLK_TCK));
}

static void read_pressure(const char *resource, uint64_t *some_ns, uint64_t *full_ns)
{
	char text[256];

	read_text(text, sizeof(text), "/proc/pressure/%s", resource);
	*some_ns = number_after(text, "total=", US);
	if (full_ns)
		*full_ns = number_after(strstr(text, "full"), "total=", US);
}

static void read_device(void *data)
{
	struct fact *fact = data;
	uint64_t *counters = fact->device.counters;
	char memory[8192];

	fact_init(fact, FACT_DEVICE, monotonic_ns());
	counters[DEVICE_IOWAIT_NS] = read_iowait_ns();
	read_text(memory, sizeof(memory), "/proc/vmstat");
	counters[DEVICE_MAJOR_FAULTS] = number_after(memory, "\npgmajfault ", 1);
	read_pressure("cpu", &counters[DEVICE_CPU_SOME_NS], NULL);
	read_pressure("memory", &counters[DEVICE_MEMORY_SOME_NS], &counters[DEVICE_MEMORY_FULL_NS]);
	read_pressure("io", &counters[DEVICE_IO_SOME_NS], &counters[DEVICE_IO_FULL_NS]);
}

struct job *device_reader_new(void)
{
	return job_new(read_device, allocate(sizeof(struct fact)), JOB_REALTIME);
}

void sample_device(struct job *reader, struct source *source, bool again)
{
	struct fact *fact = job_data(reader);

	if (!fact)
		return;
	if (fact->ts_ns)
		source_emit(source, fact);
	fact->ts_ns = 0;
	if (again)
		job_start(reader);
}
