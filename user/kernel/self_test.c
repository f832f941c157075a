// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/self_test.h"

#include <bpf/bpf.h>
#include <fcntl.h>
#include <linux/android/binder.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "anrsnoop.skel.h"
#include "util/system.h"

#define PING_TRANSACTION 0x5f504e47
#define TIMEOUT_S 2

/* A focus event and its FINISHED, in the layout of Android 12 and later. */
static void exchange_input(void)
{
	const uint32_t focus[4] = { 3, 1 }, finished[6] = { 2, 1 };
	int ends[2];

	prctl(PR_SET_NAME, "InputDispatcher");
	if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends))
		return;
	send(ends[0], focus, sizeof(focus), MSG_DONTWAIT | MSG_NOSIGNAL);
	send(ends[1], finished, sizeof(finished), MSG_DONTWAIT | MSG_NOSIGNAL);
	close(ends[0]);
	close(ends[1]);
}

/* Pings the service manager. Any reply will do, a dead one too. */
static void call_binder(void)
{
	struct __attribute__((packed)) {
		uint32_t command;
		struct binder_transaction_data data;
	} ping = { BC_TRANSACTION, { .code = PING_TRANSACTION } };
	uint32_t replies[64];
	struct binder_write_read request = { .write_size = sizeof(ping),
					     .write_buffer = (uintptr_t)&ping,
					     .read_size = sizeof(replies),
					     .read_buffer = (uintptr_t)replies };
	int fd = open("/dev/binder", O_RDWR);

	if (fd >= 0 && mmap(NULL, 128 << 10, PROT_READ, MAP_PRIVATE, fd, 0) != MAP_FAILED)
		ioctl(fd, BINDER_WRITE_READ, &request);
}

static void ignore_signal(int number)
{
	(void)number;
}

static void idle_like_a_looper(void)
{
	struct epoll_event event;
	int fd = epoll_create1(0);

	if (setuid(FIRST_APP_UID))
		return;
	epoll_wait(fd, &event, 1, 1);
	epoll_wait(fd, &event, 1, 1);
}

__attribute__((noreturn)) static void make_traffic(void)
{
	uint64_t busy_until_ns = monotonic_ns() + 4 * CPU_SAMPLE_NS;

	alarm(TIMEOUT_S);
	while (monotonic_ns() < busy_until_ns)
		;
	(void)signal(SIGTRAP, ignore_signal);
	(void)raise(SIGTRAP);
	exchange_input();
	call_binder();
	idle_like_a_looper();
	_exit(0);
}

static uint64_t runs(const struct bpf_program *program)
{
	struct bpf_prog_info info = { 0 };
	uint32_t size = sizeof(info);

	if (bpf_program__autoload(program))
		bpf_obj_get_info_by_fd(bpf_program__fd(program), &info, &size);
	return info.run_cnt;
}

static void count_events(const struct probes_bpf *bpf, struct proof proofs[PROBE_COUNT])
{
	proofs[PROBE_INPUT].events = runs(bpf->progs.on_seqpacket_send) +
				     runs(bpf->progs.on_socket_sent) +
				     runs(bpf->progs.on_socket_sent_first);
	proofs[PROBE_BINDER].events = runs(bpf->progs.on_binder_return) +
				      runs(bpf->progs.on_traced_return) +
				      runs(bpf->progs.on_raw_return);
	proofs[PROBE_PROCESS].events = runs(bpf->progs.on_exit) + runs(bpf->progs.on_rename);
	proofs[PROBE_SCHEDULER].events =
		runs(bpf->progs.on_switch) + runs(bpf->progs.on_switch_direct) +
		runs(bpf->progs.on_switch_looper) + runs(bpf->progs.on_switch_plain);
	proofs[PROBE_CHANNEL_CLOSE].events = runs(bpf->progs.on_socket_release);
	proofs[PROBE_CRASH].events = runs(bpf->progs.on_signal);
	proofs[PROBE_CPU_SAMPLES].events = runs(bpf->progs.on_cpu_sample);
	proofs[PROBE_LOOPER].events = runs(bpf->progs.on_epoll_wait);
}

static void read_conclusions(const struct probes *probes, uint32_t child,
			     struct proof proofs[PROBE_COUNT])
{
	uint32_t faulted_tid;

	for (const struct process_slot *slot = probes->processes;
	     slot < probes->processes + MAX_PROCESSES; slot++) {
		if (slot->pid != child)
			continue;
		proofs[PROBE_INPUT].seen = slot->waits[KIND_INPUT];
		proofs[PROBE_BINDER].seen = slot->waits[KIND_BINDER];
		proofs[PROBE_LOOPER].seen = slot->waits[KIND_LOOPER];
		proofs[PROBE_PROCESS].seen = slot->exit_ns;
	}
	for (uint32_t i = 1; i < MAX_CHANNELS; i++)
		proofs[PROBE_CHANNEL_CLOSE].seen |= probes->channels[i].dispatcher_pid == child &&
						    probes->channels[i].closed_ns;
	for (uint32_t i = 1; i < MAX_SCHEDSTATS; i++)
		proofs[PROBE_SCHEDULER].seen |= probes->schedstats[i].checkpoint_due_ns != 0;
	proofs[PROBE_CRASH].seen = !bpf_map_lookup_elem(
		bpf_map__fd(probes->bpf->maps.last_fault_by_pid), &child, &faulted_tid);
	proofs[PROBE_CPU_SAMPLES].seen = proofs[PROBE_CPU_SAMPLES].events;
}

void run_self_test(struct probes *probes, struct proof proofs[PROBE_COUNT])
{
	int statistics = bpf_enable_stats(BPF_STATS_RUN_TIME);
	pid_t child;

	for (int probe = 0; probe < PROBE_COUNT; probe++)
		proofs[probe] = (struct proof){ .events = UINT64_MAX };
	cpu_clocks_switch(probes->cpu_clocks, true);
	child = fork();
	if (!child)
		make_traffic();
	if (child > 0)
		waitpid(child, NULL, 0);
	cpu_clocks_switch(probes->cpu_clocks, false);
	if (statistics >= 0) {
		count_events(probes->bpf, proofs);
		close(statistics);
	}
	read_conclusions(probes, child, proofs);
}
