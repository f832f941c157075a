// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/cpu_clocks.h"

#include <bpf/libbpf.h>
#include <linux/perf_event.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define MAX_CPUS 256

struct cpu_clocks {
	int fds[MAX_CPUS]; /* -1 for one that was offline */
	int count;
	int program_fd;
	uint64_t period_ns;
};

static int open_clock(const struct cpu_clocks *clocks, int cpu)
{
	struct perf_event_attr clock = { .type = PERF_TYPE_SOFTWARE,
					 .size = sizeof(clock),
					 .config = PERF_COUNT_SW_CPU_CLOCK,
					 .sample_period = clocks->period_ns,
					 .disabled = 1 };
	int fd = (int)syscall(SYS_perf_event_open, &clock, -1, cpu, -1, PERF_FLAG_FD_CLOEXEC);

	if (fd < 0 || !ioctl(fd, PERF_EVENT_IOC_SET_BPF, clocks->program_fd))
		return fd;
	close(fd);
	return -1;
}

struct cpu_clocks *cpu_clocks_open(int program_fd, uint64_t period_ns)
{
	/* Not freed, because a job that is blocked in a switch can outlive everything else. */
	static struct cpu_clocks clocks;
	bool any = false;

	clocks = (struct cpu_clocks){ .count = MIN(MAX(libbpf_num_possible_cpus(), 1), MAX_CPUS),
				      .program_fd = program_fd,
				      .period_ns = period_ns };
	for (int cpu = 0; cpu < clocks.count; cpu++) {
		clocks.fds[cpu] = open_clock(&clocks, cpu);
		any |= clocks.fds[cpu] >= 0;
	}
	return any ? &clocks : NULL;
}

static uint64_t time_counted(int fd)
{
	uint64_t count_ns;

	return read(fd, &count_ns, sizeof(count_ns)) == sizeof(count_ns) ? count_ns : 0;
}

/* Returns whether it runs. */
static bool start_clock(int fd)
{
	uint64_t before_ns = time_counted(fd);

	return !ioctl(fd, PERF_EVENT_IOC_ENABLE, 0) && time_counted(fd) != before_ns;
}

/*
 * A CPU that goes offline, as all but one do in a suspend, drops its clock for good and without an
 * error. Only such a clock is opened anew: that allocates, which can block when memory is short.
 */
static void start_or_replace(struct cpu_clocks *clocks, int cpu)
{
	int *fd = &clocks->fds[cpu];

	if (*fd >= 0 && start_clock(*fd))
		return;
	if (*fd >= 0)
		close(*fd);
	*fd = open_clock(clocks, cpu);
	if (*fd >= 0)
		start_clock(*fd);
}

void cpu_clocks_switch(struct cpu_clocks *clocks, bool on)
{
	for (int cpu = 0; clocks && cpu < clocks->count; cpu++) {
		if (on)
			start_or_replace(clocks, cpu);
		else if (clocks->fds[cpu] >= 0)
			ioctl(clocks->fds[cpu], PERF_EVENT_IOC_DISABLE, 0);
	}
}

void cpu_clocks_close(struct cpu_clocks *clocks)
{
	for (int cpu = 0; clocks && cpu < clocks->count; cpu++) {
		if (clocks->fds[cpu] >= 0)
			close(clocks->fds[cpu]);
	}
}
