// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/probes_load.h"

#include <bpf/bpf.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <unistd.h>

#include "anrsnoop.skel.h"
#include "kernel/probes_attach.h"
#include "kernel/support.h"
#include "series.h"
#include "util/system.h"

#define LONGEST_TICK_NS (10 * MS)

__attribute__((format(printf, 2, 0))) static int print_all(enum libbpf_print_level level,
							   const char *format, va_list values)
{
	return level == LIBBPF_DEBUG ? 0 : vfprintf(stderr, format, values);
}

static size_t table_bytes(const struct bpf_map *table)
{
	return (size_t)bpf_map__max_entries(table) * bpf_map__value_size(table);
}

static void *map_table(const struct bpf_map *table)
{
	void *slots = mmap(NULL, table_bytes(table), PROT_READ | PROT_WRITE, MAP_SHARED,
			   bpf_map__fd(table), 0);

	return slots == MAP_FAILED ? NULL : slots;
}

static void *open_table(const struct bpf_map *table, const struct bpf_map *free_slots)
{
	for (uint32_t slot = bpf_map__max_entries(table) - 1; slot > 0; slot--)
		bpf_map_update_elem(bpf_map__fd(free_slots), NULL, &slot, BPF_ANY);
	return map_table(table);
}

/* Before the BPF programs attach, or their first waits would find no room. */
static void offer_series_slots(const struct probes_bpf *bpf)
{
	for (uint32_t index = MAX_SERIES - 1; index >= FIRST_FREE_SERIES; index--)
		bpf_map_update_elem(bpf_map__fd(bpf->maps.free_series), NULL, &index, BPF_ANY);
}

static int calibrate(struct probes *probes, struct problem *problem)
{
	if (probes_run(probes->bpf->progs.calibrate, 0, 0, 0) == CALIBRATION_PID_NAMESPACE)
		return problem_set(
			problem, "cannot trace from inside a container",
			"run it in the host's pid namespace",
			"the pids that the kernel reports are not the ones in our /proc");
	if (!probes->bpf->bss->registers_offset ||
	    !probes_run(probes->bpf->progs.inspect_thread, getpid(), 0, 0))
		return problem_set(problem, "cannot find its own thread in the kernel",
				   "use Linux 5.10 or later; if this is one, report it as a bug",
				   "the kernel cannot run a query, or lays out its stacks in an "
				   "unknown way");
	return 0;
}

static void choose_programs(struct probes *probes, const struct binder_events *events)
{
	struct probes_bpf *bpf = probes->bpf;
	struct settings *settings = &probes->settings;
	bool input = probes->status[PROBE_INPUT].attached,
	     binder = probes->status[PROBE_BINDER].attached;
	bool driver = binder && probes->binder == BINDER_DRIVER;
	bool tracefs = binder && probes->binder == BINDER_TRACEFS;
	bool direct_registers = settings->direct && is_arm64();
	/* On x86-64 a kprobe is a cheap jump, and 32-bit apps hide send()'s arguments in memory. */
	bool after_send = probes->types.send_tracepoint && direct_registers;
	bool unskipped = after_send && !tracefs;
	const struct {
		struct bpf_program *program;
		bool wanted;
	} choices[] = {
		{ bpf->progs.on_seqpacket_send, input && !after_send },
		{ bpf->progs.on_socket_sent, input && after_send && !preempts_programs() },
		{ bpf->progs.on_socket_sent_first, input && after_send && preempts_programs() },
		{ bpf->progs.on_socket_sent_second, input && after_send && preempts_programs() },
		{ bpf->progs.on_socket_release, input },
		{ bpf->progs.channel_is_open, input },
		{ bpf->progs.on_binder_transaction, driver },
		{ bpf->progs.on_binder_received, driver },
		{ bpf->progs.on_binder_return, driver },
		{ bpf->progs.on_traced_transaction, tracefs },
		{ bpf->progs.on_traced_received, tracefs },
		{ bpf->progs.on_traced_return, tracefs && !events->raw_return },
		{ bpf->progs.on_raw_return, tracefs && events->raw_return },
		{ bpf->progs.find_binder_proc, settings->binder_types },
		{ bpf->progs.inspect_buffers, settings->binder_types },
		{ bpf->progs.on_switch, settings->verdicts && !direct_registers },
		{ bpf->progs.on_switch_direct,
		  settings->verdicts && direct_registers && !unskipped },
		{ bpf->progs.on_switch_plain,
		  settings->verdicts && unskipped && !settings->looper },
		{ bpf->progs.on_switch_looper,
		  settings->verdicts && unskipped && settings->looper },
		{ bpf->progs.on_signal, settings->verdicts },
		{ bpf->progs.on_waking, settings->verdicts && !settings->direct },
		{ bpf->progs.on_waking_direct, settings->verdicts && settings->direct },
		{ bpf->progs.on_new_task, settings->verdicts },
		{ bpf->progs.find_unread_input, settings->verdicts },
		{ bpf->progs.inspect_file, settings->verdicts },
		{ bpf->progs.inspect_kernel_lock, settings->verdicts },
		{ bpf->progs.on_cpu_sample, settings->verdicts },
		{ bpf->progs.note_function_address, is_arm64() },
		{ bpf->progs.on_epoll_wait, settings->looper },
	};

	settings->input_kprobe = input && !after_send;
	settings->binder_tracefs = tracefs;
	settings->ticks_are_fast =
		!settings->histograms && settings->report_ns >= 2 * LONGEST_TICK_NS;
	for (size_t i = 0; i < ARRAY_SIZE(choices); i++)
		bpf_program__set_autoload(choices[i].program, choices[i].wanted);
	if (!settings->histograms) {
		bpf_map__set_max_entries(bpf->maps.series, 1);
		bpf_map__set_max_entries(bpf->maps.series_by_id, 1);
		bpf_map__set_max_entries(bpf->maps.free_series, 1);
	}
	if (!tracefs)
		bpf_map__set_max_entries(bpf->maps.pending_txns, 1);
}

/* Returns an errno. */
static int load_programs(struct probes *probes, const struct binder_events *events)
{
	LIBBPF_OPTS(bpf_object_open_opts, opening,
		    .btf_custom_path = probes->types.path[0] ? probes->types.path : NULL);

	probes_bpf__destroy(probes->bpf);
	probes->bpf = probes_bpf__open_opts(&opening);
	if (!probes->bpf)
		return errno;
	choose_programs(probes, events);
	probes->bpf->rodata->settings = probes->settings;
	return -probes_bpf__load(probes->bpf);
}

static int open_tables(struct probes *probes, struct problem *problem)
{
	struct probes_bpf *bpf = probes->bpf;

	probes->processes = open_table(bpf->maps.processes, bpf->maps.free_processes);
	probes->threads = open_table(bpf->maps.threads, bpf->maps.free_threads);
	probes->schedstats = open_table(bpf->maps.schedstats, bpf->maps.free_schedstats);
	probes->channels = open_table(bpf->maps.channels, bpf->maps.free_channels);
	if (probes->settings.binder_tracefs)
		probes->pending_txns = map_table(bpf->maps.pending_txns);
	if (!probes->processes || !probes->threads || !probes->schedstats || !probes->channels ||
	    (probes->settings.binder_tracefs && !probes->pending_txns))
		return explain_load_failure(ENOMEM, problem);
	if (probes->settings.histograms)
		offer_series_slots(bpf);
	return 0;
}

/* With the Rust driver, the C driver's tracepoints would attach and then never fire. */
static int choose_binder(struct probes *probes, enum binder_backend wanted,
			 struct binder_events *events)
{
	struct problem *problem = &probes->status[PROBE_BINDER].problem;
	bool readable = probes->types.binder && !uses_rust_binder() && wanted != BINDER_TRACEFS;

	probes->binder =
		readable && probes->types.source == TYPES_KERNEL ? BINDER_DRIVER : BINDER_TRACEFS;
	if (wanted == BINDER_DRIVER && probes->binder != BINDER_DRIVER)
		return problem_set(
			problem, probe_loss(PROBE_BINDER), "leave out --binder driver",
			"that way needs the C driver, with its types in the kernel's own BTF");
	if (probes->binder == BINDER_TRACEFS && find_binder_events(events, problem))
		return -1;
	probes->settings.binder_types = readable;
	memcpy(probes->settings.trace_offsets, events->offsets, sizeof(events->offsets));
	return 0;
}

/* A verifier that we have never met is likeliest to refuse the programs that read in place. */
static int load(struct probes *probes, enum binder_backend wanted, struct binder_events *events,
		struct problem *problem)
{
	bool *binder = &probes->status[PROBE_BINDER].attached;
	bool leave_driver;
	int error;

	*binder = !choose_binder(probes, wanted, events);
	leave_driver = wanted == BINDER_AUTO && probes->binder == BINDER_DRIVER;
	error = load_programs(probes, events);
	if (!error)
		return 0;
	if (error == EPERM || error == ENOMEM || !(leave_driver || probes->settings.direct))
		return explain_load_failure(error, problem);
	probes->settings.direct = false;
	if (leave_driver) {
		probes->settings.binder_types = false;
		*binder = !choose_binder(probes, BINDER_TRACEFS, events);
	}
	if (load_programs(probes, events))
		return explain_load_failure(error, problem);
	log_notice("kernel %s refused the fast probes (%s), so the portable ones run, which cost "
		   "more: report it with what `anrsnoop doctor --verbose` prints",
		   kernel_names().release, strerror(error));
	return 0;
}

/* One message, the scheduler's, speaks for all that is off without the kernel's types. */
static void do_without_types(struct probes *probes)
{
	struct probe_status *status = probes->status;

	status[PROBE_CRASH] = status[PROBE_CPU_SAMPLES] = (struct probe_status){ 0 };
	status[PROBE_SCHEDULER].attached = status[PROBE_LOOPER].attached = false;
	explain_missing_types(&status[PROBE_SCHEDULER].problem);
	status[PROBE_LOOPER].problem = status[PROBE_SCHEDULER].problem;
	COPY_TEXT(status[PROBE_LOOPER].problem.what, probe_loss(PROBE_LOOPER));
	probes->settings.looper = probes->settings.stacks = false;
	if (probes->types.sockets)
		return;
	status[PROBE_INPUT] = status[PROBE_SCHEDULER];
	problem_set(&status[PROBE_INPUT].problem, probe_loss(PROBE_INPUT),
		    status[PROBE_SCHEDULER].problem.fix,
		    "there is no BTF, and no kprobe on unix_seqpacket_sendmsg showed a socket's "
		    "layout");
}

int probes_open(struct probes *probes, struct settings settings,
		const struct probe_options *options, struct problem *problem)
{
	struct probe_status *status = probes->status;
	struct binder_events events = { 0 };

	libbpf_set_print(options->verbose ? print_all : NULL);
	raise_memlock_limit();
	if (check_root(problem) || find_kernel_types(&probes->types, options->btf_file, problem))
		return -1;
	for (int probe = 0; probe < PROBE_COUNT; probe++)
		status[probe].wanted = status[probe].attached =
			probe != PROBE_LOOPER || settings.looper;
	if (getrandom(&settings.hash_seed, sizeof(settings.hash_seed), GRND_INSECURE) < 0)
		settings.hash_seed = monotonic_ns();
	settings.direct = probes->types.direct;
	settings.verdicts = probes->types.source != TYPES_MEASURED;
	probes->settings = settings;
	if (!settings.verdicts)
		do_without_types(probes);
	if (load(probes, options->binder, &events, problem) || open_tables(probes, problem) ||
	    calibrate(probes, problem))
		return -1;
	attach_probes(probes, &events);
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
	cpu_clocks_close(probes->cpu_clocks);
	for (int i = 0; i < LOOPER_LINKS; i++)
		bpf_link__destroy(probes->looper_links[i]);
	if (probes->processes)
		munmap(probes->processes, table_bytes(probes->bpf->maps.processes));
	if (probes->threads)
		munmap(probes->threads, table_bytes(probes->bpf->maps.threads));
	if (probes->schedstats)
		munmap(probes->schedstats, table_bytes(probes->bpf->maps.schedstats));
	if (probes->channels)
		munmap(probes->channels, table_bytes(probes->bpf->maps.channels));
	if (probes->pending_txns)
		munmap(probes->pending_txns, table_bytes(probes->bpf->maps.pending_txns));
	probes_bpf__destroy(probes->bpf);
	memset(probes, 0, sizeof(*probes));
}
