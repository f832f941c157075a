// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "stacks/sandbox.h"

#define SOCKET 100

/* The filter acts before the kernel reads an argument, so none of these needs a valid one. */
struct call {
	long number;
	long arguments[4];
};

static int status_after(const struct call *call)
{
	const long *with = call->arguments;
	pid_t child = fork();
	int status;

	if (!child) {
		bool entered = enter_sandbox(SOCKET);

		if (entered)
			syscall(call->number, with[0], with[1], with[2], with[3], 0L, 0L);
		syscall(SYS_exit_group, !entered);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	return status;
}

static void reading_is_allowed(void **state)
{
	static const struct call calls[] = {
		{ SYS_openat, { -1, 0, O_RDONLY | O_CLOEXEC } },
		{ SYS_mmap, { 0, 0, PROT_READ | PROT_WRITE } },
		{ SYS_process_vm_readv, { 0 } },
		{ SYS_sendto, { SOCKET } },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++)
		assert_int_equal(status_after(&calls[i]), 0);
}

static void anything_else_kills(void **state)
{
	static const struct call calls[] = {
		{ SYS_openat, { -1, 0, O_WRONLY } },
		{ SYS_openat, { -1, 0, O_RDWR } },
		{ SYS_openat, { -1, 0, O_RDONLY | O_CREAT } },
		{ SYS_openat, { -1, 0, O_RDONLY | O_TRUNC } },
		{ SYS_mmap, { 0, 0, PROT_READ | PROT_EXEC } },
		{ SYS_mprotect, { 0, 0, PROT_EXEC } },
		{ SYS_sendto, { SOCKET + 1 } },
		{ SYS_clone, { SIGCHLD } },
		{ SYS_write, { -1 } },
		{ SYS_ioctl, { -1 } },
		{ SYS_unlinkat, { -1 } },
		{ SYS_execve, { 0 } },
		{ SYS_socket, { -1 } },
		{ SYS_bpf, { -1 } },
		{ SYS_ptrace, { -1 } },
		{ SYS_process_vm_writev, { 0 } },
		{ SYS_tgkill, { 0 } },
		{ SYS_capset, { 0 } },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++) {
		int status = status_after(&calls[i]);

		assert_true(WIFSIGNALED(status));
		assert_int_equal(WTERMSIG(status), SIGSYS);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(reading_is_allowed),
		cmocka_unit_test(anything_else_kills),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
