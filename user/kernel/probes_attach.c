// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/probes_attach.h"

#include <stdio.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "anrsnoop.skel.h"
#include "kernel/arm64_code.h"
#include "kernel/kprobe.h"
#include "kernel/support.h"

#define ATTACH(probe, program, function) \
	attach(probes, probe, probes->bpf->progs.program, &probes->bpf->links.program, function)
#define ATTACH_EVENT(program, event) \
	attach_event(probes, events, probes->bpf->progs.program, &probes->bpf->links.program, event)

static void attach_failed(struct probes *probes, enum probe probe, const char *point,
			  const char *option)
{
	int error = errno;
	char fix[128];

	(void)snprintf(fix, sizeof(fix), "use a kernel built with %s", option);
	probes->status[probe].attached = false;
	problem_set(&probes->status[probe].problem, probe_loss(probe), fix,
		    "cannot attach to %s: %s", point, strerror(error));
}

/* A probe's programs attach in the order given, and stop at the first that fails. */
static void attach(struct probes *probes, enum probe probe, const struct bpf_program *program,
		   struct bpf_link **link, const char *function)
{
	char point[128];

	if (*link || !probes->status[probe].attached || !bpf_program__autoload(program))
		return;
	(void)snprintf(point, sizeof(point), "%s, by that name or with a suffix from LTO",
		       function ?: "");
	*link = function ? attach_kprobe(program, function, 0) : bpf_program__attach(program);
	if (!*link && function)
		attach_failed(probes, probe, point,
			      "CONFIG_KPROBE_EVENTS, in which that function is not inlined");
	else if (!*link)
		attach_failed(probes, probe, bpf_program__section_name(program),
			      "CONFIG_BPF_EVENTS and that tracepoint");
}

static void attach_event(struct probes *probes, const struct binder_events *events,
			 const struct bpf_program *program, struct bpf_link **link,
			 const char *event)
{
	char name[64];

	if (!probes->status[PROBE_BINDER].attached || !bpf_program__autoload(program))
		return;
	(void)snprintf(name, sizeof(name), "%s%s", events->prefix, event);
	*link = bpf_program__type(program) == BPF_PROG_TYPE_RAW_TRACEPOINT
			? bpf_program__attach_raw_tracepoint(program, name)
			: bpf_program__attach_tracepoint(program, events->category, name);
	if (!*link)
		attach_failed(probes, PROBE_BINDER, name, "CONFIG_BPF_EVENTS");
}

/* Past the entry, where that is cheaper. NULL otherwise. `call` makes the kernel run the function.
 */
static struct bpf_link *attach_inside(struct probes_bpf *bpf, const struct bpf_program *program,
				      const char *function, void (*call)(void), bool arguments)
{
	struct bpf_link *entry;
	size_t offset;

	if (!is_arm64() || !bpf_program__autoload(program))
		return NULL;
	bpf->bss->function_address = 0;
	entry = attach_kprobe(bpf->progs.note_function_address, function, 0);
	call();
	bpf_link__destroy(entry);
	if (!probes_run(bpf->progs.copy_function_code, 0, 0, 0))
		return NULL;
	offset = simulated_instruction_offset(bpf->bss->function_code, FUNCTION_CODE_WORDS,
					      arguments);
	return offset ? attach_kprobe(program, function, offset) : NULL;
}

static void send_on_seqpacket(void)
{
	int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);

	(void)send(fd, "", 1, MSG_NOSIGNAL);
	close(fd);
}

static void wait_on_no_epoll(void)
{
	(void)epoll_pwait(-1, &(struct epoll_event){ 0 }, 1, 0, NULL);
}

static void attach_input(struct probes *probes)
{
	struct probes_bpf *bpf = probes->bpf;

	ATTACH(PROBE_CHANNEL_CLOSE, on_socket_release, "unix_release");
	bpf->bss->closes_unseen = !probes->status[PROBE_CHANNEL_CLOSE].attached;
	ATTACH(PROBE_INPUT, on_socket_sent, NULL);
	ATTACH(PROBE_INPUT, on_socket_sent_first, NULL);
	ATTACH(PROBE_INPUT, on_socket_sent_second, NULL);
	bpf->links.on_seqpacket_send = attach_inside(bpf, bpf->progs.on_seqpacket_send,
						     SEQPACKET_SEND, send_on_seqpacket, true);
	ATTACH(PROBE_INPUT, on_seqpacket_send, SEQPACKET_SEND);
	if (!probes->status[PROBE_INPUT].attached)
		probes->status[PROBE_CHANNEL_CLOSE] = (struct probe_status){ 0 };
}

/* A compiler may inline do_epoll_wait(), but not what the table of system calls points to. */
static void attach_looper(struct probes *probes)
{
	static const char *const arm64[LOOPER_LINKS] = {
		"__arm64_sys_epoll_pwait", "__arm64_sys_epoll_pwait2", "__arm64_sys_epoll_wait",
		"__arm64_compat_sys_epoll_pwait", "__arm64_compat_sys_epoll_pwait2"
	};
	static const char *const x86[LOOPER_LINKS] = {
		"__x64_sys_epoll_pwait", "__x64_sys_epoll_pwait2", "__x64_sys_epoll_wait",
		"__ia32_compat_sys_epoll_pwait", "__ia32_sys_epoll_wait"
	};
	const char *const *calls = is_arm64() ? arm64 : x86;
	const struct bpf_program *program = probes->bpf->progs.on_epoll_wait;

	if (probes->status[PROBE_LOOPER].attached && !probes->status[PROBE_SCHEDULER].attached)
		attach_failed(probes, PROBE_LOOPER, "sched_switch", "CONFIG_BPF_EVENTS");
	if (probes->status[PROBE_LOOPER].attached)
		probes->looper_links[0] =
			attach_inside(probes->bpf, program, calls[0], wait_on_no_epoll, false);
	attach(probes, PROBE_LOOPER, program, &probes->looper_links[0], calls[0]);
	/* A kernel that lacks one of the others has no thread that calls it. */
	for (int i = 1; i < LOOPER_LINKS && probes->status[PROBE_LOOPER].attached; i++)
		probes->looper_links[i] = bpf_program__attach_kprobe(program, false, calls[i]);
}

/* What ends a wait attaches before what starts one, so that none is left open for ever. */
void attach_probes(struct probes *probes, const struct binder_events *events)
{
	ATTACH(PROBE_PROCESS, on_exit, NULL);
	ATTACH(PROBE_PROCESS, on_exec, NULL);
	ATTACH(PROBE_PROCESS, on_rename, NULL);
	ATTACH(PROBE_SCHEDULER, on_switch, NULL);
	ATTACH(PROBE_SCHEDULER, on_switch_direct, NULL);
	ATTACH(PROBE_SCHEDULER, on_switch_plain, NULL);
	ATTACH(PROBE_SCHEDULER, on_switch_looper, NULL);
	ATTACH(PROBE_SCHEDULER, on_waking, NULL);
	ATTACH(PROBE_SCHEDULER, on_waking_direct, NULL);
	ATTACH(PROBE_SCHEDULER, on_new_task, NULL);
	ATTACH(PROBE_CRASH, on_signal, NULL);
	ATTACH(PROBE_BINDER, on_binder_return, NULL);
	ATTACH(PROBE_BINDER, on_binder_received, NULL);
	ATTACH(PROBE_BINDER, on_binder_transaction, NULL);
	ATTACH_EVENT(on_raw_return, "binder_return");
	ATTACH_EVENT(on_traced_return, "binder_return");
	ATTACH_EVENT(on_traced_received, "binder_transaction_received");
	ATTACH_EVENT(on_traced_transaction, "binder_transaction");
	attach_input(probes);
	attach_looper(probes);
	if (!probes->status[PROBE_CPU_SAMPLES].attached)
		return;
	probes->cpu_clocks =
		cpu_clocks_open(bpf_program__fd(probes->bpf->progs.on_cpu_sample), CPU_SAMPLE_NS);
	if (!probes->cpu_clocks)
		attach_failed(probes, PROBE_CPU_SAMPLES, "the CPU clock", "CONFIG_PERF_EVENTS");
}
