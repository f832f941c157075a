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

#include "util/system.h"

#define QUEUE_BYTES (2 << 20)
#define REQUEST_SECONDS 20
#define IDLE_MS 60000
#define COLLECT_NS (2 * MS)
/* Ahead of ordinary apps, so that stacks also come on a busy device. */
#define WORKER_NICE (-10)
#define EXIT_FOR_GOOD 100

/* With a tid of 0, it reports a lost request. */
struct answer {
	uint64_t ts_ns;
	struct stack_fact stack;
};

static void send_answer(const struct worker *worker, const struct answer *answer)
{
	send(worker->socket, answer,
	     offsetof(struct answer, stack.frames) + strlen(answer->stack.frames) + 1,
	     MSG_NOSIGNAL);
}

void worker_answer(struct worker *worker, uint64_t ts_ns, const struct stack_fact *stack)
{
	if (stack->frames[0])
		send_answer(worker, &(struct answer){ ts_ns, *stack });
}

static pid_t fork_dependant(void)
{
	pid_t parent = getpid(), child = fork();

	if (!child && (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent))
		_exit(EXIT_FOR_GOOD);
	return child;
}

__attribute__((noreturn)) static void work(struct worker *worker)
{
	struct pollfd requests = { .fd = worker->socket, .events = POLLIN };
	void *request = allocate(worker->request_bytes);

	for (int patience_ms = -1; poll(&requests, 1, patience_ms); patience_ms = IDLE_MS) {
		if (recv(worker->socket, request, worker->request_bytes, 0) <= 0)
			_exit(EXIT_FOR_GOOD);
		alarm(REQUEST_SECONDS);
		if (!worker->serve(worker, request))
			break;
		alarm(0);
	}
	_exit(0);
}

/* Above all the probes' links, which must go with the tracer, and the pipe of its output. */
static void close_inherited(const struct worker *worker)
{
	int nothing = open("/dev/null", O_RDWR);
	DIR *open_files = opendir("/proc/self/fd");

	for (int fd = 0; fd <= STDERR_FILENO; fd++)
		dup2(nothing, fd);
	if (!open_files)
		return;
	for (long fd; (fd = next_numbered_entry(open_files)) >= 0;) {
		if (fd > STDERR_FILENO && fd != worker->socket && fd != worker->kept_fd &&
		    fd != dirfd(open_files))
			close((int)fd);
	}
	closedir(open_files);
}

__attribute__((noreturn)) static void supervise(struct worker *worker)
{
	close_inherited(worker);
	prctl(PR_SET_NAME, "anrsnoop-stacks");
	if (worker->heap_bytes)
		setrlimit(RLIMIT_DATA, &(struct rlimit){ worker->heap_bytes, worker->heap_bytes });
	setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 });
	setpriority(PRIO_PROCESS, 0, WORKER_NICE);
	(void)signal(SIGALRM, SIG_DFL);
	(void)signal(SIGCHLD, SIG_DFL);
	for (;;) {
		pid_t child = fork_dependant();
		int status = -1;

		if (!child)
			work(worker);
		if (child > 0)
			waitpid(child, &status, 0);
		if (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_FOR_GOOD)
			_exit(0);
		if (status) {
			send_answer(worker, &(struct answer){ 0 });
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

int worker_start(struct worker *worker)
{
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return cannot_start();
	for (int end = 0; end < 2; end++)
		setsockopt(ends[end], SOL_SOCKET, SO_SNDBUFFORCE, &(int){ QUEUE_BYTES },
			   sizeof(int));
	worker->supervisor = fork_dependant();
	worker->socket = ends[!worker->supervisor];
	if (!worker->supervisor)
		supervise(worker);
	if (worker->supervisor < 0) {
		cannot_start();
		close(ends[0]);
	}
	close(ends[1]);
	return worker->supervisor < 0 ? -1 : 0;
}

void worker_stop(struct worker *worker)
{
	close(worker->socket);
	kill(worker->supervisor, SIGKILL);
	waitpid(worker->supervisor, NULL, 0);
}

void worker_ask(struct worker *worker, const void *request, size_t bytes)
{
	if (send(worker->socket, request, bytes, MSG_DONTWAIT | MSG_NOSIGNAL) < 0)
		worker->lost++;
}

void worker_collect(struct worker *worker, struct source *source)
{
	uint64_t until_ns = monotonic_ns() + COLLECT_NS;
	struct answer answer;
	struct fact fact;

	while (recv(worker->socket, &answer, sizeof(answer), MSG_DONTWAIT) > 0) {
		if (!answer.stack.tid) {
			worker->lost++;
			continue;
		}
		fact_init(&fact, FACT_STACK, answer.ts_ns);
		memcpy(&fact.stack, &answer.stack, offsetof(struct stack_fact, frames));
		COPY_TEXT(fact.stack.frames, answer.stack.frames);
		source_tell(source, &fact);
		if (monotonic_ns() >= until_ns)
			break;
	}
	tell_loss(source, worker->lost_what, worker->lost);
	worker->lost = 0;
}
