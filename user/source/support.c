// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/support.h"

#include <bpf/btf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "util/system.h"

#define KERNEL_TYPES "/sys/kernel/btf/vmlinux"

static struct utsname kernel(void)
{
	struct utsname names = { 0 };

	uname(&names);
	return names;
}

int check_root(struct problem *problem)
{
	if (!geteuid())
		return 0;
	return problem_set(problem, "cannot trace without root",
			   "run `adb root` first, or start it with `su 0` (eng builds) or `su -c`",
			   "it runs as uid %u, and only root may load BPF programs", geteuid());
}

int check_kernel_types(struct problem *problem)
{
	char magic[3];

	if (read_text(magic, sizeof(magic), KERNEL_TYPES) == 2 && !strcmp(magic, "\x9f\xeb"))
		return 0;
	return problem_set(problem, "cannot read the kernel's types (BTF)",
			   "use a kernel built with CONFIG_DEBUG_INFO_BTF, as Android's are from "
			   "android13-5.15 on",
			   KERNEL_TYPES " is missing or holds no BTF on kernel %s",
			   kernel().release);
}

static bool has_binder_types(void)
{
	struct btf *types;
	bool found;

	if (!access("/sys/kernel/btf/binder_linux", R_OK) ||
	    !access("/sys/kernel/btf/binder", R_OK))
		return true;
	types = btf__parse(KERNEL_TYPES, NULL);
	found = types && btf__find_by_name_kind(types, "binder_transaction", BTF_KIND_STRUCT) > 0;
	btf__free(types);
	return found;
}

int check_binder(struct problem *problem)
{
	const char *what = "binder waits are not timed";
	char driver[16];

	/* The C driver's tracepoints would attach, and then never fire. */
	if (read_text(driver, sizeof(driver), "/sys/module/binder/parameters/impl") > 0 &&
	    !strncmp(driver, "rust", 4))
		return problem_set(problem, what, "boot with binder.impl=c",
				   "the Rust binder driver is in use, which is not supported");
	if (has_binder_types())
		return 0;
	if (!access("/sys/module/binder_linux", F_OK) || !access("/sys/module/binder", F_OK))
		return problem_set(problem, what,
				   "use a kernel built with CONFIG_DEBUG_INFO_BTF_MODULES",
				   "the kernel's BTF lacks the binder driver's types");
	return problem_set(problem, what,
			   "use an Android kernel, or load the driver: modprobe binder_linux",
			   "kernel %s has no binder driver", kernel().release);
}

/* Before Linux 5.11 maps count against this limit, which Android's init sets to 64 KiB. */
void raise_memlock_limit(void)
{
	setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){ RLIM_INFINITY, RLIM_INFINITY });
}

int explain_load_failure(int error, struct problem *problem)
{
	const char *what = "cannot load the probes";
	struct rlimit memlock = { 0 };
	char domain[128];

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
			"kernel %s has no BPF ring buffer", kernel().release);
	return problem_set(problem, what,
			   "this is a bug in anrsnoop: report it with the verifier's log, which "
			   "`anrsnoop doctor --verbose` prints",
			   "kernel %s refused them: %s", kernel().release, strerror(error));
}
