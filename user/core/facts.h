// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * All that the core is ever told. A fact holds no pointer and needs no earlier fact to be
 * understood. An unknown pid, tid or time is 0, and an unknown name is empty.
 */

#include "buckets.h"
#include "shared.h"
#include "util/base.h"
#include "wakes.h"

#define NAME_BYTES PROCESS_NAME_BYTES
#define METHOD_BYTES 96
#define UNKNOWN_UID UINT32_MAX
#define UNKNOWN_COUNT UINT64_MAX
#define MAX_CHAIN 16
#define MAX_LISTED 4
#define STACK_BYTES 8192

struct process {
	uint32_t pid;
	uint32_t uid;
	char name[NAME_BYTES];
};

struct thread {
	struct process process;
	uint32_t tid;
	char name[COMM_BYTES];
};

struct call {
	uint32_t code;
	char interface[NAME_BYTES];
	char method[METHOD_BYTES];
};

/* Tells a wait from all others. `owner` is an input event's channel, or the waiting thread. */
struct wait_key {
	uint32_t kind;
	uint32_t owner;
	uint64_t serial;
};

enum limit_source {
	LIMIT_UNSTATED, /* in a recording of 0.1.0 */
	LIMIT_GUESSED,
	LIMIT_KNOWN,
};

struct input_wait {
	uint64_t event_ns;
	uint32_t seq;
	uint32_t type;
	uint32_t queue;
	uint32_t limit_source;
	bool channel_full;
	bool android10;
	bool overtaken;	 /* a later event of its channel has been finished */
	bool end_unsure; /* the kernel skipped probes, so its FINISHED may have gone unseen */
	char window[NAME_BYTES];
};

struct binder_wait {
	uint64_t received_ns;
	struct process peer;
	uint32_t peer_tid;
	struct call call;
};

enum consequence {
	CONSEQUENCE_NONE,
	CONSEQUENCE_ANR,
	CONSEQUENCE_KILL,
};

/* Every kind from KIND_SERVICE on. */
struct timer_wait {
	uint32_t consequence;
	bool limit_guessed;
	char timer[32]; /* which of the kind's timers, such as "provider_publish" */
	char component[NAME_BYTES];
};

struct wait {
	struct wait_key key;
	uint64_t start_ns;
	uint64_t limit_ns;   /* 0: the kind's own */
	uint64_t adopted_ns; /* when it was found, if it began before the probes came */
	struct process process;
	uint32_t tid;
	bool age_is_lower_bound; /* it began at start_ns or earlier */
	bool unreliable; /* it may have ended unseen, or Android has no timer on it: no alarm */
	bool debugged;	 /* so Android declines the ANR */
	union {
		struct input_wait input;
		struct binder_wait binder;
		struct timer_wait timer;
	};
};

struct wait_end {
	uint64_t end_ns;
	uint64_t consume_ns;
	uint32_t outcome;
	uint32_t error;
	bool uncounted; /* no FACT_COUNT will include it */
};

struct ready_fact {
	uint64_t realtime_offset_ns;
	uint32_t android; /* 0: unknown */
	char version[32];
	char kernel[72];
	char probes[160]; /* names, separated by spaces */
};

/* What a thread's system call is about. Recordings store these values, and the next enum's. */
enum object {
	OBJECT_UNSTATED, /* in a recording of 0.1.0 */
	OBJECT_NONE,
	OBJECT_TIMER,
	OBJECT_FUTEX,
	OBJECT_PARK,
	OBJECT_JAVA_WAIT,
	OBJECT_JOIN,
	OBJECT_CLASS_INIT,
	OBJECT_COLLECTOR,
	OBJECT_SPIN,
	OBJECT_FILE,
	OBJECT_FUSE,
	OBJECT_TCP,
	OBJECT_UDP,
	OBJECT_UNIX_SOCKET,
	OBJECT_DNS,
	OBJECT_SOCKET,
	OBJECT_PIPE,
	OBJECT_FENCE,
	OBJECT_FILE_LOCK,
	OBJECT_CHILD,
	OBJECT_KERNEL_LOCK,
	OBJECT_PAGE_FAULT,
	OBJECT_COUNT,
};

/* How it is known that one thread waits on another. */
enum basis {
	BASIS_UNSTATED,
	BASIS_KERNEL,
	BASIS_WAKER,
	BASIS_OWNER, /* read from the app's memory */
	BASIS_WOKEN,
	BASIS_STARTED,
	BASIS_EARLIER_WAKER,
	BASIS_PASSED_ON,
	BASIS_COLLECTOR,
	BASIS_PARTNER,
	BASIS_SAME_START,
	BASIS_ONLY_BLOCKED,
	BASIS_ONLY_WORKING,
	BASIS_LAST_READER,
	BASIS_COUNT,
};

static inline bool is_guess(enum basis basis)
{
	return basis > BASIS_OWNER;
}

struct detail {
	uint32_t object;
	char syscall[24];
	char name[NAME_BYTES]; /* a path, an address and port, or a lock's name */
};

struct scheduling {
	uint64_t quota_ns; /* in each period; 0 for none */
	uint64_t period_ns;
	uint32_t priority;
	uint32_t nice_priority; /* DEFAULT_PRIORITY + nice */
	char cgroup[96];	/* read only for a thread that waits for a CPU */
};

struct suspect {
	uint32_t tid; /* 0 ends a list */
	char name[COMM_BYTES];
};

/* ART's thread for dumps, which --java-stacks sets to work. Nobody waits for it. */
#define SIGNAL_CATCHER "Signal Catcher"

/* What one sample of a thread showed, but for its counters. */
struct thread_view {
	struct thread thread;
	uint32_t state;
	uint32_t next_tid; /* the thread that it waits on */
	uint32_t crashed_tid;
	bool pool_busy;
	bool starting;	     /* a new app's main thread that has yet to rest in its looper */
	struct process peer; /* the server, or whoever has the other end of the object */
	struct call call;
	uint32_t basis; /* of next_tid */
	struct detail detail;
	struct scheduling scheduling;
	struct suspect suspects[MAX_LISTED]; /* between which the evidence cannot choose */
};

/* The waits that a thread has ended since it was first seen in this stall. */
struct wait_counts {
	uint64_t from_ns;
	struct repeats repeats[REPEAT_KINDS];
	struct process peer; /* of the binder method with the most time */
	struct call call;
};

struct thread_fact {
	struct thread_view view;
	uint64_t sum_exec_ns;
	uint64_t run_delay_ns;
	uint32_t cpu;
	uint32_t part;
	struct wait_counts counts;
};

struct schedstat_fact {
	uint32_t tid;
	struct checkpoint total;
};

struct cpu_fact {
	struct thread thread;
	uint32_t cpu;
	uint64_t ran_ns;
};

struct wake_fact {
	struct thread waker; /* its tid is 0 if the wait timed out */
	uint32_t woken_tid;
	uint32_t relayed_tid; /* the waker was at rest until this thread woke it */
	uint32_t state;	      /* what the waker had mostly been doing, as is the detail */
	struct detail detail;
};

enum device_counter {
	DEVICE_IOWAIT_NS,
	DEVICE_MAJOR_FAULTS,
	DEVICE_CPU_SOME_NS,
	DEVICE_MEMORY_SOME_NS,
	DEVICE_MEMORY_FULL_NS,
	DEVICE_IO_SOME_NS,
	DEVICE_IO_FULL_NS,
	DEVICE_COUNTERS,
};

struct device_fact {
	uint64_t counters[DEVICE_COUNTERS]; /* since boot, or UNKNOWN_COUNT */
};

struct caller {
	struct process process;
	struct call call;
	uint32_t calls; /* 0 ends a list */
	bool oneway;
};

/* Who keeps a process's binder threads and its buffer busy. */
struct load_fact {
	struct process process;
	struct caller serving[MAX_LISTED];
	struct caller senders[MAX_LISTED];
	uint32_t oneway_queued;
	bool buffer_full;
};

struct count_fact {
	struct process process;
	uint32_t kind;
	uint64_t count;
};

/* Android's own am_anr. The reason is already free of key codes and coordinates. */
struct anr_fact {
	struct process process;
	uint64_t logged_ns;
	uint32_t kind; /* KIND_COUNT if the reason fits none */
	bool killed;   /* it is no ANR, but the kill that a timer ends in */
	char reason[2 * NAME_BYTES];
};

/* The waits of one series that the kernel has counted since its last histogram fact. */
struct histogram_fact {
	struct process process;
	uint32_t kind;
	uint32_t input_type;
	struct call call;
	bool other; /* the series that found no room of their own */
	uint64_t sum_ns;
	uint64_t max_ns;
	uint32_t buckets[BUCKET_COUNT];
};

enum stack_kind {
	STACK_KERNEL,
	STACK_NATIVE,
	STACK_JAVA,
};

struct stack_fact {
	uint32_t pid;
	uint32_t tid;
	uint32_t kind;
	uint64_t weight_ns;	  /* the time that this sample stands for */
	char frames[STACK_BYTES]; /* innermost first, one on each line */
};

struct lost_fact {
	char what[32];
	uint64_t count;
};

/* Recordings store these values: add at the end. */
enum fact_type {
	FACT_READY,
	FACT_OPEN,	/* the wait was still open at ts_ns; repeated by every sweep */
	FACT_DONE,	/* the wait ended */
	FACT_SWEPT,	/* every open wait has been named: alarms up to ts_ns are due */
	FACT_THREAD,	/* a sample of a thread of a chain */
	FACT_SCHEDSTAT, /* a waiting thread's totals, now or in the recent past */
	FACT_SAMPLED,	/* every chain has been sampled */
	FACT_CPU,
	FACT_WAKE,
	FACT_DEVICE,
	FACT_LOAD,
	FACT_COUNT, /* more waits have ended, fast ones included */
	FACT_LOST,
	FACT_STOP,
	FACT_ANR,
	FACT_HISTOGRAM,
	FACT_STACK,
	FACT_DUE,	  /* as FACT_SWEPT, but only the waits old enough for an alarm were named */
	FACT_TIME_OF_DAY, /* a suspend, or a change of the clock, has moved it */
	FACT_UNRESPONSIVE, /* as FACT_ANR, but in the dispatcher's words, which name no process */
	FACT_TYPE_COUNT,
};

struct fact {
	enum fact_type type;
	uint64_t ts_ns;
	union {
		struct ready_fact ready;
		struct {
			struct wait wait;
			struct wait_end end;
		};
		struct thread_fact thread;
		struct schedstat_fact schedstat;
		struct cpu_fact cpu;
		struct wake_fact wake;
		struct device_fact device;
		struct load_fact load;
		struct count_fact count;
		struct lost_fact lost;
		struct anr_fact anr;
		struct histogram_fact histogram;
		struct stack_fact stack;
		uint64_t realtime_offset_ns;
	};
};

/* Clears only the member that this type uses: the largest is many times the usual one. */
void fact_init(struct fact *fact, enum fact_type type, uint64_t ts_ns);

struct fact_sink {
	void (*handle)(struct fact_sink *sink, struct fact *fact);
};
