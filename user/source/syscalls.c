// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/syscalls.h"

#include <sys/syscall.h>

#define NONE (-1)
#define ROW(call, arm32, use)      \
	{                          \
		SYS_##call, arm32, \
		{                  \
			#call, use \
		}                  \
	}
#ifdef __x86_64__
#define NOT_ON_ARM64(call, arm32, use) ROW(call, arm32, use)
#define KNOWS_COMPAT false
#else
#define NOT_ON_ARM64(call, arm32, use) \
	{                              \
		NONE, arm32,           \
		{                      \
			#call, use     \
		}                      \
	}
#define KNOWS_COMPAT true
#endif

static const struct {
	int native;
	int arm32;
	struct syscall_row row;
} syscalls[] = {
	// clang-format off
	ROW(read, 3, USE_FD),
	ROW(write, 4, USE_FD),
	ROW(readv, 145, USE_FD),
	ROW(writev, 146, USE_FD),
	ROW(pread64, 180, USE_FD),
	ROW(pwrite64, 181, USE_FD),
	ROW(fsync, 118, USE_FD),
	ROW(fdatasync, 148, USE_FD),
	ROW(syncfs, 373, USE_FD),
	ROW(ftruncate, 194, USE_FD),
	ROW(fallocate, 352, USE_FD),
	ROW(fstat, 197, USE_FD),
	ROW(getdents64, 217, USE_FD),
	ROW(ioctl, 54, USE_FD),
	ROW(splice, 340, USE_FD),
	ROW(sendfile, 239, USE_FD),
	ROW(connect, 283, USE_FD),
	ROW(sendto, 290, USE_FD),
	ROW(sendmsg, 296, USE_FD),
	ROW(recvfrom, 292, USE_FD),
	ROW(recvmsg, 297, USE_FD),
	ROW(recvmmsg, 365, USE_FD),
	ROW(execve, 11, USE_PATH),
	ROW(statfs, 266, USE_PATH),
	ROW(openat, 322, USE_PATH_AT),
	ROW(newfstatat, 327, USE_PATH_AT),
	ROW(statx, 397, USE_PATH_AT),
	ROW(faccessat, 334, USE_PATH_AT),
	ROW(readlinkat, 332, USE_PATH_AT),
	ROW(mkdirat, 323, USE_PATH_AT),
	ROW(unlinkat, 328, USE_PATH_AT),
	ROW(renameat, 329, USE_PATH_AT),
	ROW(renameat2, 382, USE_PATH_AT),
	ROW(ppoll, 336, USE_POLL),
	ROW(accept, 285, USE_ACCEPT),
	ROW(accept4, 366, USE_ACCEPT),
	ROW(flock, 143, USE_FLOCK),
	ROW(fcntl, 221, USE_FCNTL),
	ROW(nanosleep, 162, USE_SLEEP),
	ROW(clock_nanosleep, 265, USE_SLEEP),
	ROW(rt_sigtimedwait, 177, USE_PAUSE),
	ROW(rt_sigsuspend, 179, USE_PAUSE),
	ROW(restart_syscall, 0, USE_PAUSE),
	ROW(futex, 240, USE_FUTEX),
	ROW(sched_yield, 158, USE_YIELD),
	ROW(wait4, 114, USE_WAIT4),
	ROW(waitid, 280, USE_WAITID),
	ROW(clone, 120, USE_VFORK),
	ROW(close, 6, USE_NOTHING),
	ROW(sync, 36, USE_NOTHING),
	ROW(mmap, 192, USE_NOTHING),
	ROW(munmap, 91, USE_NOTHING),
	ROW(mremap, 163, USE_NOTHING),
	ROW(mprotect, 125, USE_NOTHING),
	ROW(madvise, 220, USE_NOTHING),
	ROW(msync, 144, USE_NOTHING),
	ROW(brk, 45, USE_NOTHING),
	ROW(pselect6, 335, USE_NOTHING),
	ROW(epoll_pwait, 346, USE_NOTHING),
	NOT_ON_ARM64(open, 5, USE_PATH),
	NOT_ON_ARM64(stat, 195, USE_PATH),
	NOT_ON_ARM64(lstat, 196, USE_PATH),
	NOT_ON_ARM64(access, 33, USE_PATH),
	NOT_ON_ARM64(unlink, 10, USE_PATH),
	NOT_ON_ARM64(mkdir, 39, USE_PATH),
	NOT_ON_ARM64(rename, 38, USE_PATH),
	NOT_ON_ARM64(poll, 168, USE_POLL),
	NOT_ON_ARM64(pause, 29, USE_PAUSE),
	NOT_ON_ARM64(vfork, 190, USE_VFORK),
	NOT_ON_ARM64(select, 142, USE_NOTHING),
	NOT_ON_ARM64(epoll_wait, 252, USE_NOTHING),
	{ NONE, 289, { "send", USE_FD } },
	{ NONE, 291, { "recv", USE_FD } },
	// clang-format on
};

const struct syscall_row *find_syscall(int number, bool compat)
{
	if (number < 0 || (compat && !KNOWS_COMPAT))
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(syscalls); i++) {
		if (number == (compat ? syscalls[i].arm32 : syscalls[i].native))
			return &syscalls[i].row;
	}
	return NULL;
}
