// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/support.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "util/system.h"

struct utsname kernel_names(void)
{
	struct utsname names = { 0 };

	uname(&names);
	return names;
}

bool is_arm64(void)
{
	return !strcmp(kernel_names().machine, "aarch64");
}

int check_root(struct problem *problem)
{
	if (!geteuid())
		return 0;
	return problem_set(problem, "cannot trace without root",
			   "run `adb root` first, or start it with `su 0` (eng builds) or `su -c`",
			   "it runs as uid %u, and only root may load BPF programs", geteuid());
}

bool uses_rust_binder(void)
{
	char driver[16];

	if (read_text(driver, sizeof(driver), "/sys/module/binder/parameters/impl") > 0)
		return !strncmp(driver, "rust", 4);
	return !access("/sys/module/rust_binder", F_OK);
}

/* Before Linux 5.11 maps count against this limit, which Android's init sets to 64 KiB. */
void raise_memlock_limit(void)
{
	setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){ RLIM_INFINITY, RLIM_INFINITY });
}

/* securityfs is seldom mounted, but lockdown shows in the helpers that it takes away. */
static bool is_locked_down(void)
{
	const enum bpf_prog_type type = BPF_PROG_TYPE_RAW_TRACEPOINT;

	return libbpf_probe_bpf_helper(type, BPF_FUNC_probe_read_user, NULL) == 1 &&
	       libbpf_probe_bpf_helper(type, BPF_FUNC_probe_read_kernel, NULL) == 0;
}

int explain_load_failure(int error, struct problem *problem)
{
	const char *what = "cannot load the probes";
	struct rlimit memlock = { 0 };
	char domain[128];

	if (is_locked_down())
		return problem_set(problem, what,
				   "boot a kernel without lockdown=confidentiality, such as a "
				   "userdebug build's",
				   "the kernel is locked down, which forbids BPF programs to read "
				   "its memory");
	if (error == EPERM || libbpf_probe_bpf_map_type(BPF_MAP_TYPE_ARRAY, NULL) != 1) {
		read_text(domain, sizeof(domain), "/proc/self/attr/current");
		domain[strcspn(domain, "\n")] = '\0';
		getrlimit(RLIMIT_MEMLOCK, &memlock);
		return problem_set(problem, what,
				   "start it from `adb root` or `su`, whose SELinux domain may use "
				   "BPF, on a kernel with CONFIG_BPF_SYSCALL",
				   "%s (uid %u, SELinux domain %s, memlock limit %lld)",
				   strerror(error), geteuid(), domain[0] ? domain : "unknown",
				   (long long)memlock.rlim_cur);
	}
	if (error == ENOMEM)
		return problem_set(problem, what, "free some memory: the tables take about 16 MiB",
				   "the kernel is out of memory");
	if (libbpf_probe_bpf_map_type(BPF_MAP_TYPE_RINGBUF, NULL) != 1)
		return problem_set(
			problem, what,
			"use a device with Linux 5.10 or later; the Android version does "
			"not decide the kernel",
			"kernel %s has no BPF ring buffer", kernel_names().release);
	return problem_set(problem, what,
			   "this is a bug in anrsnoop: report it with the verifier's log, which "
			   "`anrsnoop doctor --verbose` prints",
			   "kernel %s refused them: %s", kernel_names().release, strerror(error));
}

bool preempts_programs(void)
{
	return strtol(kernel_names().release, NULL, 10) >= 7;
}
