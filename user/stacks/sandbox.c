// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <sched.h>
#include <seccomp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

/* For an app's memory, its private files, and its deleted ones in /proc/PID/map_files. */
#define KEPT_CAPABILITIES \
	(1ULL << CAP_SYS_PTRACE | 1ULL << CAP_DAC_READ_SEARCH | 1ULL << CAP_CHECKPOINT_RESTORE)

static const int free_calls[] = {
	SCMP_SYS(read),
	SCMP_SYS(close),
	SCMP_SYS(fstat),
	SCMP_SYS(newfstatat),
	SCMP_SYS(process_vm_readv),
	SCMP_SYS(brk),
	SCMP_SYS(munmap),
	SCMP_SYS(mremap),
	SCMP_SYS(madvise),
	SCMP_SYS(futex),
	SCMP_SYS(set_robust_list),
	SCMP_SYS(rseq),
	SCMP_SYS(rt_sigprocmask),
	SCMP_SYS(rt_sigaction),
	SCMP_SYS(restart_syscall),
	SCMP_SYS(poll),
	SCMP_SYS(ppoll),
	SCMP_SYS(alarm),
	SCMP_SYS(setitimer),
	SCMP_SYS(clock_gettime),
	SCMP_SYS(getrandom),
	SCMP_SYS(sysinfo),
	SCMP_SYS(sched_getaffinity),
	SCMP_SYS(exit),
	SCMP_SYS(exit_group),
};

bool unmap_shared_memory(void)
{
	FILE *maps = fopen("/proc/self/maps", "re");
	bool unmapped = true;
	char *line = NULL;
	size_t room = 0;

	if (!maps)
		return false;
	while (getline(&line, &room, maps) > 0) {
		char *rest;
		uintptr_t start = strtoull(line, &rest, 16), end = strtoull(rest + 1, &rest, 16);

		if (rest[strlen(" rwx")] == 's')
			unmapped &= !munmap((void *)start, end - start);
	}
	free(line);
	(void)fclose(maps);
	return unmapped;
}

static bool drop_capabilities(void)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3];

	if (syscall(SYS_capget, &header, sets))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(sets); i++) {
		sets[i].permitted &= (uint32_t)(KEPT_CAPABILITIES >> 32 * i);
		sets[i].effective = sets[i].permitted;
		sets[i].inheritable = 0;
	}
	return !syscall(SYS_capset, &header, sets);
}

static bool add_rules(scmp_filter_ctx filter, int socket)
{
	const struct {
		int call;
		unsigned int argument;
		uint64_t mask, value;
	} limited_calls[] = {
		{ SCMP_SYS(openat), 2, O_ACCMODE | O_CREAT | O_TRUNC, O_RDONLY },
		{ SCMP_SYS(mmap), 2, PROT_EXEC, 0 },
		{ SCMP_SYS(mprotect), 2, PROT_EXEC, 0 },
		{ SCMP_SYS(clone), 0, CLONE_THREAD, CLONE_THREAD },
		{ SCMP_SYS(sendto), 0, UINT32_MAX, socket },
		{ SCMP_SYS(recvfrom), 0, UINT32_MAX, socket },
	};
	/* A filter cannot see clone3's flags. With this answer the C library uses clone. */
	int failed = seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(clone3), 0);

	/* libdw asks for the path of a file, and does without. */
	failed |= seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOENT), SCMP_SYS(readlink), 0);
	failed |= seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOENT), SCMP_SYS(readlinkat), 0);
	for (size_t i = 0; i < ARRAY_SIZE(free_calls); i++)
		failed |= seccomp_rule_add(filter, SCMP_ACT_ALLOW, free_calls[i], 0);
	for (size_t i = 0; i < ARRAY_SIZE(limited_calls); i++)
		failed |= seccomp_rule_add(filter, SCMP_ACT_ALLOW, limited_calls[i].call, 1,
					   SCMP_CMP(limited_calls[i].argument, SCMP_CMP_MASKED_EQ,
						    limited_calls[i].mask, limited_calls[i].value));
	return !failed;
}

bool enter_sandbox(int socket)
{
	scmp_filter_ctx filter = seccomp_init(SCMP_ACT_KILL_PROCESS);
	bool entered = filter && add_rules(filter, socket) &&
		       !seccomp_attr_set(filter, SCMP_FLTATR_ACT_BADARCH, SCMP_ACT_KILL_PROCESS) &&
		       drop_capabilities() && !prctl(PR_SET_NO_NEW_PRIVS, 1UL, 0UL, 0UL, 0UL) &&
		       !seccomp_load(filter);

	seccomp_release(filter);
	return entered;
}
