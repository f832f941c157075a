// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Files outlive releases: give a new field the next number, and never change or reuse one. */

#include "recording/schema.h"

/* 146 years. The core adds times, and must never reach NEVER by it. */
#define LONGEST_NS (1ULL << 62)

#define MEMBER(member) (((PARENT *)0)->member)
#define ONE(member) .offset = offsetof(PARENT, member), .size = sizeof(MEMBER(member)), .count = 1
#define MANY(member)                                                           \
	.offset = offsetof(PARENT, member), .size = sizeof(MEMBER(member)[0]), \
	.count = ARRAY_SIZE(MEMBER(member))
#define ALL_BITS(value) (UINT64_MAX >> (64 - 8 * sizeof(value)))

#define UP_TO(member, most) FIELD_NUMBER, ONE(member), .highest = (most)
#define NUMBER(member) UP_TO(member, ALL_BITS(MEMBER(member)))
#define TIME(member) UP_TO(member, LONGEST_NS)
#define FLAG(member) UP_TO(member, 1)
#define NUMBERS(member, most) FIELD_NUMBERS, MANY(member), .highest = (most)
#define TEXT(member) FIELD_TEXT, ONE(member)
#define TEXTS(member) FIELD_TEXT, MANY(member)
#define NESTED(member, inner) FIELD_MESSAGE, ONE(member), .message = &(inner)
#define LIST(member, inner) FIELD_MESSAGE, MANY(member), .message = &(inner)

#define MESSAGE(name, ...)                                           \
	static const struct field name##_fields[] = { __VA_ARGS__ }; \
	static const struct message name = { name##_fields, ARRAY_SIZE(name##_fields) }

static bool is_input(const void *wait)
{
	return ((const struct wait *)wait)->key.kind == KIND_INPUT;
}

static bool is_binder(const void *wait)
{
	return ((const struct wait *)wait)->key.kind == KIND_BINDER;
}

static bool is_timer(const void *wait)
{
	return ((const struct wait *)wait)->key.kind >= KERNEL_KINDS;
}

// clang-format off
#define PARENT struct process
MESSAGE(process,
	[1] = { NUMBER(pid) },
	[2] = { NUMBER(uid) },
	[3] = { TEXT(name) });
#undef PARENT

#define PARENT struct thread
MESSAGE(thread,
	[1] = { NESTED(process, process) },
	[2] = { NUMBER(tid) },
	[3] = { TEXT(name) });
#undef PARENT

#define PARENT struct call
MESSAGE(call,
	[1] = { NUMBER(code) },
	[2] = { TEXT(interface) },
	[3] = { TEXT(method) });
#undef PARENT

#define PARENT struct wait_key
MESSAGE(wait_key,
	[1] = { UP_TO(kind, KIND_COUNT - 1) },
	[2] = { NUMBER(owner) },
	[3] = { NUMBER(serial) });
#undef PARENT

#define PARENT struct input_wait
MESSAGE(input_wait,
	[1] = { NUMBER(event_ns) },
	[2] = { NUMBER(seq) },
	[3] = { UP_TO(type, INPUT_TOUCH_MODE) },
	[4] = { NUMBER(queue) },
	[5] = { FLAG(channel_full) },
	[6] = { FLAG(android10) },
	[7] = { TEXT(window) },
	[8] = { UP_TO(limit_source, LIMIT_KNOWN) },
	[9] = { FLAG(overtaken) },
	[10] = { FLAG(end_unsure) });
#undef PARENT

#define PARENT struct binder_wait
MESSAGE(binder_wait,
	[1] = { TIME(received_ns) },
	[2] = { NESTED(peer, process) },
	[3] = { NUMBER(peer_tid) },
	[4] = { NESTED(call, call) });
#undef PARENT

#define PARENT struct timer_wait
MESSAGE(timer_wait,
	[1] = { UP_TO(consequence, CONSEQUENCE_KILL) },
	[2] = { FLAG(limit_guessed) },
	[3] = { TEXT(timer) },
	[4] = { TEXT(component) });
#undef PARENT

#define PARENT struct wait
MESSAGE(wait,
	[1] = { NESTED(key, wait_key) },
	[2] = { TIME(start_ns) },
	[3] = { TIME(limit_ns) },
	[4] = { NESTED(process, process) },
	[5] = { NUMBER(tid) },
	[6] = { FLAG(unreliable) },
	[7] = { NESTED(input, input_wait), .applies = is_input },
	[8] = { NESTED(binder, binder_wait), .applies = is_binder },
	[9] = { NESTED(timer, timer_wait), .applies = is_timer },
	[10] = { FLAG(debugged) },
	[11] = { TIME(adopted_ns) },
	[12] = { FLAG(age_is_lower_bound) });
#undef PARENT

#define PARENT struct wait_end
MESSAGE(wait_end,
	[1] = { TIME(end_ns) },
	[2] = { NUMBER(consume_ns) },
	[3] = { UP_TO(outcome, OUTCOME_COUNT - 1) },
	[4] = { UP_TO(error, CALL_ERROR_COUNT - 1) },
	[5] = { FLAG(uncounted) });
#undef PARENT

#define PARENT struct detail
MESSAGE(detail,
	[1] = { UP_TO(object, OBJECT_COUNT - 1) },
	[2] = { TEXT(syscall) },
	[3] = { TEXT(name) });
#undef PARENT

#define PARENT struct scheduling
MESSAGE(scheduling,
	[1] = { TIME(quota_ns) },
	[2] = { TIME(period_ns) },
	[3] = { UP_TO(priority, UINT8_MAX) },
	[4] = { UP_TO(nice_priority, UINT8_MAX) },
	[5] = { TEXT(cgroup) });
#undef PARENT

#define PARENT struct suspect
MESSAGE(suspect,
	[1] = { NUMBER(tid) },
	[2] = { TEXT(name) });
#undef PARENT

#define PARENT struct repeats
MESSAGE(repeats,
	[1] = { UP_TO(count, INT64_MAX) },
	[2] = { TIME(total_ns) },
	[3] = { TIME(longest_ns) });
#undef PARENT

#define PARENT struct wait_counts
MESSAGE(wait_counts,
	[1] = { TIME(from_ns) },
	[2] = { LIST(repeats, repeats) },
	[3] = { NESTED(peer, process) },
	[4] = { NESTED(call, call) });
#undef PARENT

#define PARENT struct thread_view
MESSAGE(thread_view,
	[1] = { NESTED(thread, thread) },
	[2] = { UP_TO(state, STATE_COUNT - 1) },
	[3] = { NUMBER(next_tid) },
	[4] = { NUMBER(crashed_tid) },
	[5] = { FLAG(pool_busy) },
	[6] = { NESTED(peer, process) },
	[7] = { NESTED(call, call) },
	[8] = { FLAG(starting) },
	[9] = { UP_TO(basis, BASIS_COUNT - 1) },
	[10] = { NESTED(detail, detail) },
	[11] = { NESTED(scheduling, scheduling) },
	[12] = { LIST(suspects, suspect) });
#undef PARENT

#define PARENT struct caller
MESSAGE(caller,
	[1] = { NESTED(process, process) },
	[2] = { NESTED(call, call) },
	[3] = { NUMBER(calls) },
	[4] = { FLAG(oneway) });
#undef PARENT

#define PARENT struct fact
#define FACT(name, ...) MESSAGE(name, [1] = { TIME(ts_ns) }, __VA_ARGS__)
FACT(bare_fact);
FACT(ready_fact,
	[2] = { NUMBER(ready.realtime_offset_ns) },
	[3] = { NUMBER(ready.android) },
	[4] = { TEXT(ready.version) },
	[5] = { TEXT(ready.kernel) },
	[6] = { TEXT(ready.probes) });
FACT(open_fact,
	[2] = { NESTED(wait, wait) });
FACT(done_fact,
	[2] = { NESTED(wait, wait) },
	[3] = { NESTED(end, wait_end) });
FACT(thread_fact,
	[2] = { NESTED(thread.view, thread_view) },
	[3] = { NUMBER(thread.sum_exec_ns) },
	[4] = { NUMBER(thread.run_delay_ns) },
	[5] = { NUMBER(thread.cpu) },
	[6] = { UP_TO(thread.part, PART_COUNT - 1) },
	[7] = { NESTED(thread.counts, wait_counts) });
FACT(schedstat_fact,
	[2] = { NUMBER(schedstat.tid) },
	[3] = { TIME(schedstat.total.at_ns) },
	[4] = { NUMBERS(schedstat.total.part_ns, LONGEST_NS) });
FACT(cpu_fact,
	[2] = { NESTED(cpu.thread, thread) },
	[3] = { NUMBER(cpu.cpu) },
	[4] = { TIME(cpu.ran_ns) });
FACT(wake_fact,
	[2] = { NESTED(wake.waker, thread) },
	[3] = { NUMBER(wake.woken_tid) },
	[4] = { NUMBER(wake.relayed_tid) },
	[5] = { UP_TO(wake.state, STATE_COUNT - 1) },
	[6] = { NESTED(wake.detail, detail) });
FACT(device_fact,
	[2] = { NUMBERS(device.counters, UNKNOWN_COUNT) });
FACT(load_fact,
	[2] = { NESTED(load.process, process) },
	[3] = { LIST(load.serving, caller) },
	[4] = { LIST(load.senders, caller) },
	[5] = { NUMBER(load.oneway_queued) },
	[6] = { FLAG(load.buffer_full) });
FACT(count_fact,
	[2] = { NESTED(count.process, process) },
	[3] = { UP_TO(count.kind, KIND_COUNT - 1) },
	[4] = { NUMBER(count.count) });
FACT(time_of_day_fact,
	[2] = { NUMBER(realtime_offset_ns) });
FACT(lost_fact,
	[2] = { TEXT(lost.what) },
	[3] = { NUMBER(lost.count) });
FACT(anr_fact,
	[2] = { NESTED(anr.process, process) },
	[3] = { NUMBER(anr.logged_ns) },
	[4] = { UP_TO(anr.kind, KIND_COUNT) },
	[5] = { TEXT(anr.reason) },
	[6] = { FLAG(anr.killed) });
FACT(histogram_fact,
	[2] = { NESTED(histogram.process, process) },
	[3] = { UP_TO(histogram.kind, KIND_COUNT - 1) },
	[4] = { UP_TO(histogram.input_type, INPUT_TOUCH_MODE) },
	[5] = { NESTED(histogram.call, call) },
	[6] = { FLAG(histogram.other) },
	[7] = { NUMBER(histogram.sum_ns) },
	[8] = { NUMBER(histogram.max_ns) },
	[9] = { NUMBERS(histogram.buckets, UINT32_MAX) });
FACT(stack_fact,
	[2] = { NUMBER(stack.pid) },
	[3] = { NUMBER(stack.tid) },
	[4] = { UP_TO(stack.kind, STACK_JAVA) },
	[5] = { TIME(stack.weight_ns) },
	[6] = { TEXT(stack.frames) });
#undef PARENT

#define PARENT struct run_entry
MESSAGE(run,
	[1] = { NUMBER(id) },
	[2] = { NUMBER(part) },
	[3] = { TEXT(boot_id) });
#undef PARENT

#define PARENT struct rules
MESSAGE(rules,
	[1] = { TIME(min_ns) },
	[2] = { NUMBERS(limit_ns, LONGEST_NS) },
	[3] = { NUMBERS(warn_percents, 99) },
	[4] = { UP_TO(warn_count, MAX_WARNINGS) },
	[5] = { NUMBER(android) },
	[6] = { NUMBER(timeout_multiplier) },
	[7] = { NUMBERS(filter.pids, UINT32_MAX) },
	[8] = { UP_TO(filter.pid_count, MAX_FILTERS) },
	[9] = { NUMBERS(filter.uids, UINT32_MAX) },
	[10] = { UP_TO(filter.uid_count, MAX_FILTERS) },
	[11] = { TEXTS(filter.names) },
	[12] = { UP_TO(filter.name_count, MAX_FILTERS) },
	[13] = { UP_TO(update, UPDATE_WITH) },
	[14] = { FLAG(only_stuck) });
#undef PARENT

#define PARENT struct position_entry
MESSAGE(position,
	[1] = { NUMBER(block) },
	[2] = { UP_TO(last_id, INT64_MAX) },
	[3] = { TIME(monotonic_ns) },
	[4] = { TIME(boottime_offset_ns) },
	[5] = { NUMBER(realtime_offset_ns) });
#undef PARENT

#define PARENT struct carried_entry
MESSAGE(carried,
	[1] = { NESTED(key, wait_key) },
	[2] = { UP_TO(id, INT64_MAX) });
#undef PARENT
// clang-format on

static const struct message *const messages[ENTRY_FACT + FACT_TYPE_COUNT] = {
	[ENTRY_RUN] = &run,
	[ENTRY_RULES] = &rules,
	[ENTRY_POSITION] = &position,
	[ENTRY_CARRIED] = &carried,
	[ENTRY_FACT + FACT_READY] = &ready_fact,
	[ENTRY_FACT + FACT_OPEN] = &open_fact,
	[ENTRY_FACT + FACT_DONE] = &done_fact,
	[ENTRY_FACT + FACT_SWEPT] = &bare_fact,
	[ENTRY_FACT + FACT_THREAD] = &thread_fact,
	[ENTRY_FACT + FACT_SCHEDSTAT] = &schedstat_fact,
	[ENTRY_FACT + FACT_SAMPLED] = &bare_fact,
	[ENTRY_FACT + FACT_CPU] = &cpu_fact,
	[ENTRY_FACT + FACT_WAKE] = &wake_fact,
	[ENTRY_FACT + FACT_DEVICE] = &device_fact,
	[ENTRY_FACT + FACT_LOAD] = &load_fact,
	[ENTRY_FACT + FACT_COUNT] = &count_fact,
	[ENTRY_FACT + FACT_LOST] = &lost_fact,
	[ENTRY_FACT + FACT_STOP] = &bare_fact,
	[ENTRY_FACT + FACT_ANR] = &anr_fact,
	[ENTRY_FACT + FACT_HISTOGRAM] = &histogram_fact,
	[ENTRY_FACT + FACT_STACK] = &stack_fact,
	[ENTRY_FACT + FACT_DUE] = &bare_fact,
	[ENTRY_FACT + FACT_TIME_OF_DAY] = &time_of_day_fact,
	[ENTRY_FACT + FACT_UNRESPONSIVE] = &anr_fact,
};

const struct message *entry_message(uint64_t number)
{
	return number < ARRAY_SIZE(messages) ? messages[number] : NULL;
}
