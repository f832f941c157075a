// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/blocked_in.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "source/lock_owner.h"
#include "source/proc_read.h"
#include "source/syscalls.h"
#include "source/thread_query.h"
#include "source/wchan.h"
#include "util/system.h"

#define MAX_POLLED 4
#define COMPAT_SETLKW64 14

struct name_request {
	uint64_t address; /* of a path; else the descriptor's link is read */
	uint32_t pid;
	uint32_t fd;
	char name[NAME_BYTES];
};

struct poll_request {
	uint64_t address;
	uint32_t pid;
	struct pollfd fds[MAX_POLLED];
};

struct futex_request {
	struct thread_result thread;
	uint32_t tid;
	struct art_thread art;
	uint64_t timeout_ns;
};

static bool read_name(void *data)
{
	struct name_request *request = data;
	char path[48];

	if (request->address)
		return read_memory(request->pid, request->address, request->name, NAME_BYTES - 1);
	(void)snprintf(path, sizeof(path), "/proc/%u/fd/%u", request->pid, request->fd);
	return readlink(path, request->name, NAME_BYTES - 1) > 0;
}

static void name_file(struct blocked_in *blocked, struct name_request request)
{
	blocked->detail.object = OBJECT_FILE;
	if (proc_read(request.pid, read_name, &request, sizeof(request)))
		COPY_TEXT(blocked->detail.name, request.name);
	else
		blocked->complete = false;
}

static void describe_network_socket(const struct file_result *file, struct detail *detail)
{
	const struct in6_addr *v6 = (const void *)file->address;
	bool mapped = file->family == AF_INET6 && IN6_IS_ADDR_V4MAPPED(v6);
	bool v4 = file->family == AF_INET || mapped;
	char address[INET6_ADDRSTRLEN];

	if (file->socket_type == SOCK_STREAM || file->socket_type == SOCK_DGRAM)
		detail->object = file->socket_type == SOCK_STREAM ? OBJECT_TCP : OBJECT_UDP;
	if (file->port && inet_ntop(v4 ? AF_INET : AF_INET6, file->address + (mapped ? 12 : 0),
				    address, sizeof(address)))
		(void)snprintf(detail->name, sizeof(detail->name), v4 ? "%s:%u" : "[%s]:%u",
			       address, file->port);
}

static void describe_unix_socket(const struct file_result *file, struct blocked_in *blocked)
{
	struct detail *detail = &blocked->detail;
	const char *name = file->unix_name, *last = strrchr(name, '/');

	/* An abstract name begins with a zero byte. */
	if (!name[0] && name[1])
		(void)snprintf(detail->name, sizeof(detail->name), "@%s", name + 1);
	else
		COPY_TEXT(detail->name, name);
	detail->object = last && !strcmp(last, "/dnsproxyd") ? OBJECT_DNS : OBJECT_UNIX_SOCKET;
	blocked->holders.object = OBJECT_UNIX_SOCKET;
	blocked->holders.inode = file->peer_inode;
	blocked->holders.likely_pid = file->listener_pid;
}

static void describe_fd(const struct source *source, uint32_t tid, uint32_t fd,
			struct blocked_in *blocked)
{
	struct detail *detail = &blocked->detail;
	struct file_result file;

	if (!inspect_file(source, tid, fd, &file))
		return;
	blocked->holders.inode = file.inode;
	if (S_ISFIFO(file.mode)) {
		detail->object = blocked->holders.object = OBJECT_PIPE;
		blocked->holders.readable = file.readable;
	} else if (S_ISSOCK(file.mode)) {
		detail->object = OBJECT_SOCKET;
		if (file.family == AF_UNIX)
			describe_unix_socket(&file, blocked);
		else if (file.family == AF_INET || file.family == AF_INET6)
			describe_network_socket(&file, detail);
	} else {
		name_file(blocked,
			  (struct name_request){ .pid = blocked->holders.waiter_pid, .fd = fd });
		if (!strcmp(detail->name, "anon_inode:sync_file"))
			detail->object = OBJECT_FENCE;
		else if (!strcmp(detail->name, "anon_inode:[timerfd]"))
			detail->object = OBJECT_TIMER;
		blocked->at_rest = !strcmp(detail->name, "/dev/fuse");
	}
}

static bool read_polled(void *data)
{
	struct poll_request *request = data;

	return read_memory(request->pid, request->address, request->fds, sizeof(request->fds));
}

/* A poll often has a pipe or an eventfd beside what it waits for, by which to cancel it. */
static int interest_in(enum object object)
{
	return object == OBJECT_NONE   ? 0
	       : object == OBJECT_FILE ? 1
	       : object == OBJECT_PIPE ? 2
				       : 3;
}

static void describe_poll(const struct source *source, uint32_t tid,
			  const struct thread_result *thread, struct blocked_in *blocked)
{
	struct poll_request request = { .address = thread->arguments[0], .pid = thread->pid };
	const struct blocked_in blank = *blocked;
	uint32_t count = thread->arguments[1];

	/* With no time-out either, which is NULL or -1, it is arm64's pause(). */
	if (!count) {
		blocked->detail.object = OBJECT_TIMER;
		blocked->at_rest = !thread->arguments[2] || (int32_t)thread->arguments[2] == -1;
	}
	if (!count || count > MAX_POLLED)
		return;
	blocked->complete = proc_read(thread->pid, read_polled, &request, sizeof(request));
	for (uint32_t i = 0; blocked->complete && i < count; i++) {
		struct blocked_in each = blank;

		describe_fd(source, tid, request.fds[i].fd, &each);
		if (interest_in(each.detail.object) > interest_in(blocked->detail.object))
			*blocked = each;
	}
	/* Whichever end is meant, nothing says that it is the one that is late. */
	if (count > 1 && blocked->detail.object == OBJECT_PIPE)
		blocked->holders.object = 0;
}

bool is_timed_futex_wait(const struct thread_result *thread)
{
	return thread->state == STATE_LOCK && thread->arguments[3];
}

/* FUTEX_WAIT takes a length, and the other commands a deadline. */
static uint64_t read_timeout_ns(const struct thread_result *thread)
{
	uint64_t wide[2] = { 0 }, timeout_ns, op = thread->arguments[1];
	uint32_t narrow[2] = { 0 };

	if (thread->compat)
		read_memory(thread->pid, thread->arguments[3], narrow, sizeof(narrow));
	else
		read_memory(thread->pid, thread->arguments[3], wide, sizeof(wide));
	timeout_ns = MIN(wide[0] + narrow[0], UINT32_MAX) * SECOND + (uint32_t)wide[1] + narrow[1];
	if ((op & FUTEX_CMD_MASK) != FUTEX_WAIT)
		timeout_ns = saturating_sub(
			timeout_ns, thread->left_cpu_ns +
					    (op & FUTEX_CLOCK_REALTIME ? realtime_offset_ns() : 0));
	return MAX(timeout_ns, 1);
}

static bool read_futex_wait(void *data)
{
	struct futex_request *request = data;

	request->art = find_art_thread(request->tid, &request->thread);
	if (is_timed_futex_wait(&request->thread))
		request->timeout_ns = read_timeout_ns(&request->thread);
	return true;
}

static void describe_futex(uint32_t tid, const struct thread_result *thread,
			   struct blocked_in *blocked)
{
	struct futex_request request = { *thread, tid, .timeout_ns = is_timed_futex_wait(thread) };
	enum object object = OBJECT_FUTEX;

	blocked->complete = proc_read(thread->pid, read_futex_wait, &request, sizeof(request));
	blocked->art = request.art;
	blocked->timeout_ns = request.timeout_ns;
	if (request.art.state == ART_SLEEPING && request.timeout_ns) {
		object = OBJECT_TIMER;
		blocked->state = STATE_SLEEP;
	} else if (request.art.state == ART_WAITING_FOR_GC) {
		object = OBJECT_COLLECTOR;
	} else if (request.art.state == ART_WAITING || request.art.state == ART_TIMED_WAITING) {
		object = is_park_futex(request.art.address, thread->arguments[0])
				 ? OBJECT_PARK
				 : OBJECT_JAVA_WAIT;
	}
	blocked->detail.object = object;
}

static void describe_child(struct blocked_in *blocked, int32_t pid)
{
	blocked->detail.object = blocked->holders.object = OBJECT_CHILD;
	blocked->holders.likely_pid = MAX(pid, 0);
}

static bool is_waiting_for_file_lock(enum syscall_use use, uint32_t command)
{
	return use == USE_FLOCK ||
	       (use == USE_FCNTL &&
		(command == F_SETLKW || command == F_OFD_SETLKW || command == COMPAT_SETLKW64));
}

static void describe_call(const struct source *source, uint32_t tid,
			  const struct thread_result *thread, enum syscall_use use,
			  struct blocked_in *blocked)
{
	const __u64 *arguments = thread->arguments;

	switch (use) {
	case USE_FD:
	case USE_FLOCK:
	case USE_FCNTL:
		describe_fd(source, tid, arguments[0], blocked);
		if (is_waiting_for_file_lock(use, arguments[1]) && thread->state == STATE_SLEEP)
			blocked->detail.object = blocked->holders.object = OBJECT_FILE_LOCK;
		break;
	case USE_PATH:
	case USE_PATH_AT:
		name_file(blocked, (struct name_request){ .address = arguments[use == USE_PATH_AT],
							  .pid = thread->pid,
							  .fd = UINT32_MAX });
		break;
	case USE_POLL:
		describe_poll(source, tid, thread, blocked);
		break;
	case USE_SLEEP:
		blocked->detail.object = OBJECT_TIMER;
		break;
	case USE_ACCEPT:
	case USE_PAUSE:
		blocked->at_rest = true;
		break;
	case USE_WAIT4:
		describe_child(blocked, (int32_t)arguments[0]);
		break;
	case USE_WAITID:
		describe_child(blocked, arguments[0] == P_PID ? (int32_t)arguments[1] : 0);
		break;
	case USE_VFORK:
		if (thread->uninterruptible)
			describe_child(blocked, 0);
		break;
	default:
		break;
	}
}

static void describe_kernel_lock(const struct kernel_lock_result *lock, const char *stack,
				 struct blocked_in *blocked)
{
	struct detail *detail = &blocked->detail;
	char caller[96];

	name_lock_caller(stack, caller, sizeof(caller));
	if (lock->lock == KERNEL_LOCK_MMAP)
		COPY_TEXT(detail->name, "mmap_lock");
	else
		(void)snprintf(detail->name, sizeof(detail->name), "%s%s%s",
			       lock->lock == KERNEL_LOCK_MUTEX ? "mutex" : "rwsem",
			       caller[0] ? " in " : "", caller);
	detail->object = OBJECT_KERNEL_LOCK;
	blocked->state = STATE_LOCK;
	blocked->holders.object = 0;
}

/* Only the kernel's own stack tells swap-in, a file system and FUSE from any other sleep. */
static void describe_kernel_side(const struct source *source, uint32_t tid,
				 const struct thread_result *thread, struct blocked_in *blocked)
{
	enum object object = blocked->detail.object;
	struct kernel_lock_result lock;
	char stack[PROC_STACK_BYTES] = "";
	bool locked;

	if (blocked->at_rest || (!thread->uninterruptible && object != OBJECT_NONE &&
				 object != OBJECT_FILE && object != OBJECT_PAGE_FAULT))
		return;
	locked = thread->state != STATE_IO && inspect_kernel_lock(source, tid, &lock);
	if (!proc_read_kernel_stack(thread->pid, tid, stack, sizeof(stack)))
		blocked->complete = false;
	blocked->state = state_at_wchan(thread->state, stack);
	if (locked && (lock.owner_tid || blocked->state == thread->state)) {
		describe_kernel_lock(&lock, stack, blocked);
	} else if (is_fuse_wchan(stack)) {
		blocked->detail.object = OBJECT_FUSE;
		blocked->holders =
			(struct holder_query){ .object = OBJECT_FUSE, .waiter_pid = thread->pid };
	}
}

bool is_still_blocked_in(const struct blocked_in *blocked, const struct thread_result *thread)
{
	return blocked->complete && blocked->switches == thread->switches &&
	       blocked->kernel_state == thread->state && thread->state != STATE_RUNNABLE;
}

void read_blocked_in(const struct source *source, uint32_t tid, const struct thread_result *thread,
		     struct blocked_in *blocked)
{
	const struct syscall_row *call = find_syscall(thread->syscall, thread->compat);
	bool on_a_file = call && call->use >= USE_FD && call->use <= USE_PATH_AT;
	enum thread_state state = thread->state;

	*blocked = (struct blocked_in){ .state = state,
					.detail.object = OBJECT_NONE,
					.holders.waiter_pid = thread->pid,
					.complete = true,
					.switches = thread->switches,
					.kernel_state = state };
	if (call)
		COPY_TEXT(blocked->detail.syscall, call->name);
	else if (thread->syscall >= 0)
		(void)snprintf(blocked->detail.syscall, sizeof(blocked->detail.syscall),
			       "syscall %d", thread->syscall);
	if (state == STATE_LOCK) {
		describe_futex(tid, thread, blocked);
	} else if (state == STATE_RUNNABLE) {
		if (on_a_file && !thread->in_binder)
			describe_call(source, tid, thread, call->use, blocked);
		blocked->holders.object = 0;
	} else if (wchan_matters(state) || state == STATE_MEMORY) {
		if (call)
			describe_call(source, tid, thread, call->use, blocked);
		else if (thread->syscall < 0)
			blocked->detail.object = OBJECT_PAGE_FAULT;
		if (state != STATE_MEMORY)
			describe_kernel_side(source, tid, thread, blocked);
	}
}

uint32_t futex_owner(const struct source *source, uint32_t tid, const struct thread_result *waiter)
{
	uint32_t op = waiter->arguments[1], candidate;
	uint32_t words[2] = { waiter->arguments[2], 1 };
	struct thread_result owner;

	/* The value that it went to sleep on tells most futexes without an owner, with no read. */
	if (is_futex_wait(op) && !lock_owner_candidate(op, words, waiter->compat))
		return 0;
	if (!proc_read_words(waiter->pid, waiter->arguments[0], words))
		return 0;
	candidate = lock_owner_candidate(op, words, waiter->compat);
	if (!candidate || candidate == tid || !inspect_thread(source, candidate, 0, &owner))
		return 0;
	return owner.pid == waiter->pid ? candidate : 0;
}
