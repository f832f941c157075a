// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "commands/doctor_stacks.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <string.h>

#include "commands/doctor_report.h"
#include "stacks/debuggerd.h"
#include "util/system.h"

static int check_kernel_stacks(struct problem *problem)
{
	char text[64];

	if (read_text(text, sizeof(text), "/proc/self/stack") < 0)
		return problem_set(problem, "a blocked thread gets no kernel stack",
				   "run as root, on a kernel built with CONFIG_STACKTRACE",
				   "cannot read /proc/self/stack: %s", strerror(errno));
	read_text(text, sizeof(text), "/proc/sys/kernel/kptr_restrict");
	if (text[0] != '2' ||
	    libbpf_probe_bpf_helper(BPF_PROG_TYPE_RAW_TRACEPOINT, BPF_FUNC_snprintf, NULL) > 0)
		return 0;
	return problem_set(problem, "--stacks cannot name the kernel frames of a running thread",
			   "setprop security.lower_kptr_restrict 1",
			   "kptr_restrict hides the addresses in /proc/kallsyms, which a kernel "
			   "before 5.13 needs for that");
}

void check_stack_sources(const struct options *options)
{
	struct problem problem;

	doctor_report(options, "stacks", "sampled kernel, native and Java stacks",
		      check_kernel_stacks(&problem) ? &problem : NULL, HEALTH_WARN);
	doctor_report(options, "java_stacks", "debuggerd, for --java-stacks",
		      check_debuggerd(&problem) ? &problem : NULL, HEALTH_WARN);
}
