// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/probes.h"

#include <bpf/bpf.h>
#include <linux/perf_event.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "anrsnoop.skel.h"
#include "source/kprobe.h"
#include "source/support.h"
#include "util/system.h"

static const struct {
	const char *name;
	const char *purpose;
	const char *without;
} descriptions[PROBE_COUNT] = {
	[PROBE_INPUT] = { "input", "input events", "input events are not timed" },
	[PROBE_BINDER] = { "binder", "binder calls", "binder waits are not timed" },
	[PROBE_PROCESS] = { "process", "renames and exits", "cannot follow processes" },
	[PROBE_SCHEDULER] = { "scheduler", "where a thread's time goes",
			      "verdicts have no breakdown" },
	[PROBE_CHANNEL_CLOSE] = { "channel_close", "the moment a window closes",
				  "the end of a closed window's events is timed coarsely" },
	[PROBE_CRASH] = { "crash", "fatal signals", "crashes are not recognised" },
	[PROBE_CPU_SAMPLES] = { "cpu_samples", "who has the CPU during a stall",
				"verdicts cannot say who had the CPU" },
	[PROBE_LOOPER] = { "looper", "main threads, for --looper", "--looper times nothing" },
};

const char *probe_name(enum probe probe)
{
	return descriptions[probe].name;
}

const char *probe_purpose(enum probe probe)
{
	return descriptions[probe].purpose;
}

__attribute__((format(printf, 2, 0))) static int print_all(enum libbpf_print_level level,
							   const char *format, va_list values)
{
	return level == LIBBPF_DEBUG ? 0 : vfprintf(stderr, format, values);
}

uint32_t probes_ask(const struct bpf_program *program, uint64_t first, uint64_t second,
		    uint64_t third)
{
	uint64_t arguments[] = { first, second, third };
	LIBBPF_OPTS(bpf_test_run_opts, run, .ctx_in = arguments, .ctx_size_in = sizeof(arguments));

	return bpf_prog_test_run_opts(bpf_program__fd(program), &run) ? 0 : run.retval;
}

static size_t table_bytes(const struct bpf_map *table)
{
	return (size_t)bpf_map__max_entries(table) * bpf_map__value_size(table);
}

static void *open_table(const struct bpf_map *table, const struct bpf_map *free_slots)
{
	void *slots = mmap(NULL, table_bytes(table), PROT_READ | PROT_WRITE, MAP_SHARED,
			   bpf_map__fd(table), 0);

	for (uint32_t slot = bpf_map__max_entries(table) - 1; slot > 0; slot--)
		bpf_map_update_elem(bpf_map__fd(free_slots), NULL, &slot, BPF_ANY);
	return slots == MAP_FAILED ? NULL : slots;
}

static int calibrate(struct probes *probes, struct problem *problem)
{
	if (probes_ask(probes->bpf->progs.calibrate, 0, 0, 0) == CALIBRATION_PID_NAMESPACE)
		return problem_set(
			problem, "cannot trace from inside a container",
			"run it in the host's pid namespace",
			"the pids that the kernel reports are not the ones in our /proc");
	if (!probes->bpf->bss->registers_offset)
		return problem_set(problem, "cannot find a thread's saved registers",
				   "use Linux 5.10 or later; if this is one, report it as a bug",
				   "the kernel cannot run a query, or lays out its stacks in an "
				   "unknown way");
	return 0;
}

static int load(struct probes *probes, const struct settings *settings, struct problem *problem)
{
	struct probes_bpf *bpf = probes->bpf = probes_bpf__open();

	if (!bpf)
		return explain_load_failure(errno, problem);
	bpf->rodata->settings = *settings;
	bpf_program__set_autoload(bpf->progs.on_binder_transaction, settings->binder);
	bpf_program__set_autoload(bpf->progs.on_binder_received, settings->binder);
	bpf_program__set_autoload(bpf->progs.on_binder_return, settings->binder);
	bpf_program__set_autoload(bpf->progs.find_binder_proc, settings->binder);
	bpf_program__set_autoload(bpf->progs.inspect_buffers, settings->binder);
	bpf_program__set_autoload(bpf->progs.on_epoll_wait, settings->looper);
	if (probes_bpf__load(bpf))
		return explain_load_failure(errno, problem);
	probes->processes = open_table(bpf->maps.processes, bpf->maps.free_processes);
	probes->threads = open_table(bpf->maps.threads, bpf->maps.free_threads);
	probes->clocks = open_table(bpf->maps.clocks, bpf->maps.free_clocks);
	probes->channels = open_table(bpf->maps.channels, bpf->maps.free_channels);
	if (!probes->processes || !probes->threads || !probes->clocks || !probes->channels)
		return explain_load_failure(ENOMEM, problem);
	return calibrate(probes, problem);
}

static void attach_failed(struct probes *probes, enum probe probe, const char *point,
			  const char *option)
{
	int error = errno;
	char fix[128];

	(void)snprintf(fix, sizeof(fix), "use a kernel built with %s", option);
	probes->status[probe].attached = false;
	problem_set(&probes->status[probe].problem, descriptions[probe].without, fix,
		    "cannot attach to %s: %s", point, strerror(error));
}

/* A probe's programs attach in the order given, and stop at the first that fails. */
static void attach(struct probes *probes, enum probe probe, const struct bpf_program *program,
		   struct bpf_link **link, const char *function)
{
	const char *point = function ?: bpf_program__section_name(program);

	if (!probes->status[probe].attached)
		return;
	*link = function ? attach_kprobe(program, function) : bpf_program__attach(program);
	if (!*link)
		attach_failed(
			probes, probe, point,
			function ? "CONFIG_KPROBE_EVENTS, in which that function is not inlined"
				 : "CONFIG_BPF_EVENTS and that tracepoint");
}

static void attach_samplers(struct probes *probes)
{
	struct perf_event_attr clock = { .type = PERF_TYPE_SOFTWARE,
					 .size = sizeof(clock),
					 .config = PERF_COUNT_SW_CPU_CLOCK,
					 .sample_period = CPU_SAMPLE_NS,
					 .disabled = 1 };
	int program = bpf_program__fd(probes->bpf->progs.on_cpu_sample);
	int cpus = MAX(libbpf_num_possible_cpus(), 1);

	probes->sampler_fds = allocate(cpus * sizeof(int));
	for (int cpu = 0; cpu < cpus; cpu++) {
		int fd = (int)syscall(SYS_perf_event_open, &clock, -1, cpu, -1,
				      PERF_FLAG_FD_CLOEXEC);

		if (fd >= 0 && !ioctl(fd, PERF_EVENT_IOC_SET_BPF, program))
			probes->sampler_fds[probes->sampler_count++] = fd;
		else if (fd >= 0)
			close(fd);
	}
	if (!probes->sampler_count)
		attach_failed(probes, PROBE_CPU_SAMPLES, "the CPU clock", "CONFIG_PERF_EVENTS");
}

#define ATTACH(probe, program, function) \
	attach(probes, probe, probes->bpf->progs.program, &probes->bpf->links.program, function)

/* What ends a wait attaches before what starts one, so that none is left open for ever. */
static void attach_all(struct probes *probes)
{
	ATTACH(PROBE_PROCESS, on_exit, NULL);
	ATTACH(PROBE_PROCESS, on_exec, NULL);
	ATTACH(PROBE_PROCESS, on_rename, NULL);
	ATTACH(PROBE_SCHEDULER, on_switch, NULL);
	ATTACH(PROBE_CRASH, on_signal, NULL);
	ATTACH(PROBE_BINDER, on_binder_return, NULL);
	ATTACH(PROBE_BINDER, on_binder_received, NULL);
	ATTACH(PROBE_BINDER, on_binder_transaction, NULL);
	ATTACH(PROBE_INPUT, on_seqpacket_send, "unix_seqpacket_sendmsg");
	if (!probes->status[PROBE_INPUT].attached)
		probes->status[PROBE_CHANNEL_CLOSE] = (struct probe_status){ 0 };
	ATTACH(PROBE_CHANNEL_CLOSE, on_socket_release, "unix_release");
	if (probes->status[PROBE_LOOPER].wanted && !probes->status[PROBE_SCHEDULER].attached)
		attach_failed(probes, PROBE_LOOPER, "sched_switch", "CONFIG_BPF_EVENTS");
	ATTACH(PROBE_LOOPER, on_epoll_wait, "do_epoll_wait");
	attach_samplers(probes);
}

int probes_open(struct probes *probes, struct settings settings, bool verbose,
		struct problem *problem)
{
	struct probe_status *status = probes->status;

	libbpf_set_print(verbose ? print_all : NULL);
	if (check_root(problem) || check_kernel_types(problem))
		return -1;
	for (int probe = 0; probe < PROBE_COUNT; probe++)
		status[probe].wanted = status[probe].attached =
			probe != PROBE_LOOPER || settings.looper;
	settings.binder = status[PROBE_BINDER].attached =
		!check_binder(&status[PROBE_BINDER].problem);
	if (getrandom(&settings.hash_seed, sizeof(settings.hash_seed), GRND_INSECURE) < 0)
		settings.hash_seed = monotonic_ns();
	raise_memlock_limit();
	if (load(probes, &settings, problem))
		return -1;
	attach_all(probes);
	if (!status[PROBE_PROCESS].attached) {
		*problem = status[PROBE_PROCESS].problem;
		return -1;
	}
	if (!status[PROBE_INPUT].attached && !status[PROBE_BINDER].attached)
		return problem_set(problem, "cannot time input or binder",
				   status[PROBE_INPUT].problem.fix, "%s; and %s",
				   status[PROBE_INPUT].problem.cause,
				   status[PROBE_BINDER].problem.cause);
	return 0;
}

void probes_close(struct probes *probes)
{
	for (int i = 0; i < probes->sampler_count; i++)
		close(probes->sampler_fds[i]);
	free(probes->sampler_fds);
	if (probes->processes)
		munmap(probes->processes, table_bytes(probes->bpf->maps.processes));
	if (probes->threads)
		munmap(probes->threads, table_bytes(probes->bpf->maps.threads));
	if (probes->clocks)
		munmap(probes->clocks, table_bytes(probes->bpf->maps.clocks));
	if (probes->channels)
		munmap(probes->channels, table_bytes(probes->bpf->maps.channels));
	probes_bpf__destroy(probes->bpf);
	memset(probes, 0, sizeof(*probes));
}

void probes_sample_cpus(struct probes *probes, bool on)
{
	for (int i = 0; i < probes->sampler_count; i++)
		ioctl(probes->sampler_fds[i], on ? PERF_EVENT_IOC_ENABLE : PERF_EVENT_IOC_DISABLE,
		      0);
}

void probes_trace_wakers(struct probes *probes, bool on)
{
	struct bpf_link **link = &probes->bpf->links.on_waking;

	if (on && !*link) {
		*link = bpf_program__attach(probes->bpf->progs.on_waking);
	} else if (!on && *link) {
		bpf_link__destroy(*link);
		*link = NULL;
	}
}
