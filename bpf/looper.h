// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* --looper: an app's main thread, from one epoll_wait to the next. */

#include "repeats.h"
#include "tracking.h"

static __always_inline void end_looper_wait(struct thread_slot *thread, __u64 now_ns,
					    enum outcome outcome)
{
	struct followed_thread *followed = following ? find_followed(thread->tid) : NULL;
	__u64 start_ns = thread->busy_since_ns;
	struct looper_done_record done;

	thread->busy_since_ns = 0;
	if (followed && start_ns)
		count_repeat(&followed->repeats[REPEAT_MESSAGE], now_ns - start_ns);
	if (!start_ns || !count_wait(thread->process, KIND_LOOPER, 0, 0, start_ns, now_ns))
		return;
	done.head = record_head(thread, RECORD_LOOPER_DONE, now_ns, outcome);
	done.start_ns = start_ns;
	send_record(&done, sizeof(done));
}

/* A looper with more to do polls without sleeping, so the next wait begins here already. */
SEC("kprobe")
int on_epoll_wait(void *context __attribute__((unused)))
{
	struct thread_slot *thread = find_thread(current_tid());
	__u64 now_ns;

	if (!thread || !thread->busy_since_ns)
		thread = current_tid() == current_pid() && is_app(current_task()) ? own_thread()
										  : NULL;
	if (!thread)
		return 0;
	now_ns = bpf_ktime_get_ns();
	end_looper_wait(thread, now_ns, OUTCOME_FINISHED);
	thread->busy_since_ns = now_ns;
	wake_loop();
	return 0;
}

static __always_inline void looper_rest(struct thread_slot *thread)
{
	if (!thread || !thread->busy_since_ns)
		return;
	thread->busy_since_ns = 0;
	thread->idle = 1;
}

static __always_inline void looper_leave_cpu(struct thread_slot *thread, __u64 now_ns,
					     enum thread_state state)
{
	/* A frozen app owes nothing: what it was doing starts anew when it thaws. */
	bool halted = state == STATE_FROZEN || state == STATE_STOPPED;

	if (halted && thread->busy_since_ns &&
	    now_ns - thread->busy_since_ns >= settings.report_ns) {
		end_looper_wait(thread, now_ns, OUTCOME_CLOSED);
		thread->idle = 1;
	} else if (halted || state == STATE_IDLE) {
		looper_rest(thread);
	}
}

static __always_inline void looper_enter_cpu(__u32 tid)
{
	struct thread_slot *thread = find_thread(tid);

	if (thread && thread->idle) {
		thread->idle = 0;
		thread->busy_since_ns = bpf_ktime_get_ns();
		wake_loop();
	}
}
