// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/subprocess.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "stacks/sandbox.h"
#include "util/system.h"

#define QUEUE_BYTES (2 << 20)
#define REQUEST_SECONDS 20
#define IDLE_MS 60000
#define COLLECT_NS (2 * MS)
/* Ahead of ordinary apps, so that stacks also come on a busy device. */
#define SUBPROCESS_NICE (-10)
#define EXIT_FOR_GOOD 100

/* With a tid of 0, it reports a lost request. */
struct reply {
	uint64_t ts_ns;
	struct stack_fact stack;
};

static void send_reply(const struct subprocess *subprocess, const struct reply *reply)
{
	send(subprocess->socket, reply,
	     offsetof(struct reply, stack.frames) + strlen(reply->stack.frames) + 1, MSG_NOSIGNAL);
}

void subprocess_reply(struct subprocess *subprocess, uint64_t ts_ns, const struct stack_fact *stack)
{
	struct reply reply;

	if (!stack->frames[0])
		return;
	reply.ts_ns = ts_ns;
	memcpy(&reply.stack, stack,
	       offsetof(struct stack_fact, frames) + strlen(stack->frames) + 1);
	send_reply(subprocess, &reply);
}

static pid_t fork_dependant(void)
{
	pid_t parent = getpid(), child = fork();

	if (!child && (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent))
		_exit(EXIT_FOR_GOOD);
	return child;
}

__attribute__((noreturn)) static void work(struct subprocess *subprocess)
{
	struct pollfd requests = { .fd = subprocess->socket, .events = POLLIN };
	void *request = allocate(subprocess->request_bytes);

	while (poll(&requests, 1, IDLE_MS)) {
		if (recv(subprocess->socket, request, subprocess->request_bytes, 0) <= 0)
			_exit(EXIT_FOR_GOOD);
		alarm(REQUEST_SECONDS);
		if (!subprocess->serve(subprocess, request))
			break;
		alarm(0);
	}
	_exit(0);
}

/* Above all the BPF programs' links, which must go with the tracer, and the pipe of its output. */
static void close_inherited(const struct subprocess *subprocess)
{
	int nothing = open("/dev/null", O_RDWR);
	DIR *open_files = opendir("/proc/self/fd");

	for (int fd = 0; fd <= STDERR_FILENO; fd++)
		dup2(nothing, fd);
	if (!open_files)
		return;
	for (long fd; (fd = next_numbered_entry(open_files)) >= 0;) {
		if (fd > STDERR_FILENO && fd != subprocess->socket && fd != subprocess->kept_fd &&
		    fd != dirfd(open_files))
			close((int)fd);
	}
	closedir(open_files);
}

__attribute__((noreturn)) static void supervise(struct subprocess *subprocess)
{
	struct pollfd requests = { .fd = subprocess->socket, .events = POLLIN };

	close_inherited(subprocess);
	prctl(PR_SET_NAME, subprocess->name);
	if (subprocess->kept_fd < 0 && !unmap_shared_memory())
		_exit(1);
	if (subprocess->heap_bytes)
		setrlimit(RLIMIT_DATA,
			  &(struct rlimit){ subprocess->heap_bytes, subprocess->heap_bytes });
	setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 });
	setpriority(PRIO_PROCESS, 0, SUBPROCESS_NICE);
	(void)signal(SIGALRM, SIG_DFL);
	(void)signal(SIGCHLD, SIG_DFL);
	for (;;) {
		int status = -1;
		pid_t child;

		if (poll(&requests, 1, -1) < 0)
			continue;
		child = fork_dependant();
		if (!child)
			work(subprocess);
		if (child > 0)
			waitpid(child, &status, 0);
		if (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_FOR_GOOD)
			_exit(0);
		if (status) {
			send_reply(subprocess, &(struct reply){ 0 });
			usleep(100 * MS / US);
		}
	}
}

static int cannot_start(void)
{
	return log_error("cannot start the process that reads stacks",
			 "free some memory, or raise `ulimit -n` and `ulimit -u`", "%s",
			 strerror(errno));
}

int subprocess_start(struct subprocess *subprocess)
{
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return cannot_start();
	for (int end = 0; end < 2; end++)
		setsockopt(ends[end], SOL_SOCKET, SO_SNDBUFFORCE, &(int){ QUEUE_BYTES },
			   sizeof(int));
	subprocess->supervisor = fork_dependant();
	subprocess->socket = ends[!subprocess->supervisor];
	if (!subprocess->supervisor)
		supervise(subprocess);
	if (subprocess->supervisor < 0) {
		cannot_start();
		close(ends[0]);
	}
	close(ends[1]);
	return subprocess->supervisor < 0 ? -1 : 0;
}

void subprocess_stop(struct subprocess *subprocess)
{
	close(subprocess->socket);
	kill(subprocess->supervisor, SIGKILL);
	waitpid(subprocess->supervisor, NULL, 0);
}

void subprocess_request(struct subprocess *subprocess, const void *request, size_t bytes)
{
	if (send(subprocess->socket, request, bytes, MSG_DONTWAIT | MSG_NOSIGNAL) < 0)
		subprocess->lost++;
	else
		subprocess->requests++;
}

/* An app may have taken the subprocess over. */
static bool is_sound(const struct reply *reply, ssize_t bytes)
{
	return bytes > (ssize_t)offsetof(struct reply, stack.frames) && reply->stack.tid &&
	       reply->stack.kind <= STACK_JAVA && reply->ts_ns <= monotonic_ns() &&
	       reply->stack.frames[0] && !((const char *)reply)[bytes - 1];
}

void subprocess_collect(struct subprocess *subprocess, struct source *source)
{
	uint64_t until_ns = monotonic_ns() + COLLECT_NS;
	struct reply reply;
	struct fact fact;
	ssize_t bytes;

	while (monotonic_ns() < until_ns &&
	       (bytes = recv(subprocess->socket, &reply, sizeof(reply), MSG_DONTWAIT)) > 0) {
		subprocess->replies++;
		if (!is_sound(&reply, bytes)) {
			subprocess->lost++;
			continue;
		}
		fact_init(&fact, FACT_STACK, reply.ts_ns);
		memcpy(&fact.stack, &reply.stack, offsetof(struct stack_fact, frames));
		COPY_TEXT(fact.stack.frames, reply.stack.frames);
		source_emit(source, &fact);
	}
	emit_loss(source, subprocess->lost_what, subprocess->lost);
	subprocess->lost = 0;
}

void subprocess_await(struct subprocess *subprocess, struct source *source, uint64_t until_ns)
{
	struct pollfd replies = { .fd = subprocess->socket, .events = POLLIN };

	for (uint64_t now_ns;
	     subprocess->replies < subprocess->requests && (now_ns = monotonic_ns()) < until_ns;) {
		if (poll(&replies, 1, (int)((until_ns - now_ns) / MS)) <= 0 ||
		    replies.revents != POLLIN)
			break;
		subprocess_collect(subprocess, source);
	}
	emit_loss(source, subprocess->lost_what,
		  saturating_sub(subprocess->requests, subprocess->replies));
}
