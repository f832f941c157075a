// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Steps on futexes, with the words and the operations of Android's locks.
 * Their first argument is the number of a lock within the process.
 */
#include <errno.h>
#include <linux/futex.h>
#include <sched.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "plan.h"

#define MAX_LOCKS 64

/* Bionic keeps a mutex's state in bits 0 and 1, and its type in bits 14 and 15. */
enum {
	UNLOCKED,
	LOCKED,
	CONTENDED
};
enum {
	NORMAL = 0,
	RECURSIVE = 1 << 14,
	ERROR_CHECKING = 2 << 14
};

/* All of them begin with the futex word, and those that have an owner keep it next. */
static struct monitor locks[MAX_LOCKS];

static struct monitor *step_lock(const struct step *step)
{
	MUST(step->args[0] >= 0 && step->args[0] < MAX_LOCKS);
	return &locks[step->args[0]];
}

static long futex(struct monitor *lock, int operation, unsigned int value)
{
	return syscall(SYS_futex, &lock->state, operation, value, NULL, NULL,
		       FUTEX_BITSET_MATCH_ANY);
}

static void bionic_lock(struct monitor *lock, unsigned int type)
{
	unsigned int state = 0;

	/* Zeroed memory has no type yet. */
	atomic_compare_exchange_strong(&lock->state, &state, type);
	state = type | UNLOCKED;
	if (!atomic_compare_exchange_strong(&lock->state, &state, type | LOCKED))
		while (atomic_exchange(&lock->state, type | CONTENDED) != (type | UNLOCKED))
			futex(lock, FUTEX_WAIT_BITSET_PRIVATE, type | CONTENDED);
	if (type != NORMAL)
		lock->owner_tid = gettid();
}

static void bionic_unlock(struct monitor *lock, unsigned int type)
{
	lock->owner_tid = 0;
	if (atomic_exchange(&lock->state, type | UNLOCKED) == (type | CONTENDED))
		futex(lock, FUTEX_WAKE_PRIVATE, 1);
}

static void inheriting_lock(struct monitor *lock)
{
	unsigned int free = 0;

	if (atomic_compare_exchange_strong(&lock->state, &free, gettid()))
		return;
	while (futex(lock, FUTEX_LOCK_PI_PRIVATE, 0))
		MUST(errno == EINTR || errno == EAGAIN);
}

static void inheriting_unlock(struct monitor *lock)
{
	unsigned int uncontended = gettid();

	if (!atomic_compare_exchange_strong(&lock->state, &uncontended, 0))
		MUST(futex(lock, FUTEX_UNLOCK_PI_PRIVATE, 0) == 0);
}

static unsigned int bionic_type(const char *kind)
{
	if (!strcmp(kind, "recursive"))
		return RECURSIVE;
	if (!strcmp(kind, "error_checking"))
		return ERROR_CHECKING;
	MUST(!strcmp(kind, "normal"));
	return NORMAL;
}

/* acquire LOCK - - KIND */
static void step_acquire(const struct step *step)
{
	if (!strcmp(step->text, "monitor"))
		monitor_enter(step_lock(step));
	else if (!strcmp(step->text, "inheriting"))
		inheriting_lock(step_lock(step));
	else
		bionic_lock(step_lock(step), bionic_type(step->text));
}

/* release LOCK - - KIND */
static void step_release(const struct step *step)
{
	if (!strcmp(step->text, "monitor"))
		monitor_exit(step_lock(step));
	else if (!strcmp(step->text, "inheriting"))
		inheriting_unlock(step_lock(step));
	else
		bionic_unlock(step_lock(step), bionic_type(step->text));
}

/* wait LOCK TIMEOUT_MS: 0 for none. ART's condition variable is a sequence number, then the count
 * of waiters. */
static void step_wait(const struct step *step)
{
	const struct timespec timeout = to_timespec(step->args[1] * NS_PER_MS);
	struct monitor *condition = step_lock(step);

	condition->owner_tid++;
	while (!condition->state)
		syscall(SYS_futex, &condition->state, FUTEX_WAIT_PRIVATE, 0,
			step->args[1] ? &timeout : NULL);
	condition->owner_tid--;
}

static void step_notify(const struct step *step)
{
	struct monitor *condition = step_lock(step);

	condition->state++;
	futex(condition, FUTEX_WAKE_PRIVATE, INT32_MAX);
}

/* poll_futex MS IS_RELATIVE PERIOD_MS: sleeps as ART does, on a futex that nobody wakes. */
static void step_poll_futex(const struct step *step)
{
	const struct timespec period = to_timespec(step->args[2] * NS_PER_MS);
	int64_t deadline_ns = step_deadline_ns(step);
	int64_t delay_ns = run_delay_ns(gettid());
	unsigned int word = 0;

	while (now_ns() < deadline_ns)
		syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, &period);
	/* After each of so many wake-ups, it waits a little for the CPU. */
	note_step(step, "run_delay_ns", run_delay_ns(gettid()) - delay_ns);
}

/* yield_until LOCK: spins until it is notified. */
static void step_yield_until(const struct step *step)
{
	while (!step_lock(step)->state)
		sched_yield();
}

/* forge_owner LOCK PROCESS OFFSET: puts that pid, plus the offset, where an owner would be. */
static void step_forge_owner(const struct step *step)
{
	MUST(step->args[1] >= 0 && step->args[1] < MAX_PLAN_PROCESSES);
	step_lock(step)->owner_tid = current_plan->processes[step->args[1]].pid + step->args[2];
}

/* sign LOCK: puts this thread where an owner would be, as a neighbouring field might. */
static void step_sign(const struct step *step)
{
	step_lock(step)->owner_tid = gettid();
}

const struct step_kind lock_steps[] = {
	{ "acquire", step_acquire },
	{ "release", step_release },
	{ "wait", step_wait },
	{ "notify", step_notify },
	{ "poll_futex", step_poll_futex },
	{ "yield_until", step_yield_until },
	{ "forge_owner", step_forge_owner },
	{ "sign", step_sign },
	{ NULL },
};
