// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the BPF programs and user space share: settings, tables, records and queries. */

#include <linux/types.h>

#define MAX_PROCESSES 3072
#define MAX_THREADS 8192
#define MAX_SCHEDSTATS 2304
#define MAX_CHANNELS 768
#define MAX_INTERFACES 2048
#define MAX_CALL_DEPTH 12
#define PENDING_SETS 2039 /* a prime, since the ids of one sender can come at any stride */
#define PENDING_WAYS 4
#define CHANNEL_EVENTS 256
#define SCHEDSTAT_CHECKPOINTS 16
#define AWAITED_THREADS 4096
#define UNPROBED_CELLS 1024
#define BUFFERS_PER_QUERY 64
#define FDS_PER_QUERY 32
#define FUNCTION_CODE_WORDS 32
#define RING_BYTES (1 << 20)

#define PROCESS_NAME_BYTES 256
#define INTERFACE_BYTES 256
#define COMM_BYTES 16

/* No app runs below this uid, so only there is a thread's name believed. */
#define FIRST_APP_UID 10000
#define UIDS_PER_USER 100000

/* On the kernel's scale, where a lower number runs first. */
#define FIRST_FAIR_PRIORITY 100
#define DEFAULT_PRIORITY 120

#define ASSERT_SIZE(type, bytes) _Static_assert(sizeof(struct type) == (bytes), #type)

/* Recordings store the values of the enums in this file: add at the end, never renumber. */
enum wait_kind {
	KIND_INPUT,
	KIND_BINDER,
	KIND_LOOPER,
	KIND_SERVICE,
	KIND_BROADCAST,
	KIND_PROVIDER,
	KIND_APP_START,
	KIND_FOREGROUND_START,
	KIND_JOB,
	KIND_FOCUS,
	KIND_COUNT,
};

/* The kinds that the kernel times and counts by itself. */
#define KERNEL_KINDS (KIND_LOOPER + 1)

enum outcome {
	OUTCOME_FINISHED,
	OUTCOME_FAILED,
	OUTCOME_DIED,
	OUTCOME_CLOSED,
	OUTCOME_UNKNOWN,
	OUTCOME_COUNT,
};

enum call_error {
	CALL_OK,
	CALL_DEAD,
	CALL_FAILED,
	CALL_FROZEN,
	CALL_ERROR_COUNT,
};

enum input_type {
	INPUT_KEY,
	INPUT_MOTION,
	INPUT_FOCUS,
	INPUT_CAPTURE,
	INPUT_DRAG,
	INPUT_TOUCH_MODE,
	INPUT_FINISHED,
	INPUT_TIMELINE,
	INPUT_INVALID,
};

/* Where a thread's time can go. */
enum time_part {
	PART_RUNNING,
	PART_RUNNABLE,
	PART_BINDER,
	PART_LOCK,
	PART_IO,
	PART_SLEEP,
	PART_OTHER,
	PART_COUNT,
};

enum thread_state {
	STATE_UNKNOWN,
	STATE_RUNNING,
	STATE_RUNNABLE,
	STATE_BINDER,
	STATE_LOCK,
	STATE_IO,
	STATE_MEMORY,
	STATE_SLEEP,
	STATE_IDLE,
	STATE_FROZEN,
	STATE_STOPPED,
	STATE_CRASH,
	STATE_COUNT,
};

enum loss {
	LOSS_RING,
	LOSS_PROCESSES,
	LOSS_THREADS,
	LOSS_SCHEDSTATS,
	LOSS_CHANNELS,
	LOSS_CHANNEL_EVENTS,
	LOSS_CALL_DEPTH,
	LOSS_CALL_END,
	LOSS_INPUT_MESSAGE,
	LOSS_INTERFACE,
	LOSS_TIMER_CALL,
	LOSS_SKIPPED_PROBE,
	LOSS_COUNT,
};

/* The fields that are read from the classic binder tracepoints' records. */
enum trace_field {
	TRACE_SENT_ID,
	TRACE_TO_PROC,
	TRACE_REPLY,
	TRACE_CODE,
	TRACE_FLAGS,
	TRACE_RECEIVED_ID,
	TRACE_COMMAND,
	TRACE_FIELD_COUNT,
};

/* Fixed before loading, so that the verifier removes what is off. */
struct settings {
	__u64 report_ns;     /* shorter waits are only counted */
	__u64 checkpoint_ns; /* least time between a schedstat's checkpoints */
	__u64 hash_seed;     /* keeps an app from forging another interface's id */
	__u8 direct;	     /* the kernel lets a program read the current task in place */
	__u8 verdicts; /* all of the kernel's types are known, not just those that timing needs */
	__u8 binder_types; /* the binder driver's structs can be read */
	__u8 looper;
	__u8 histograms;
	__u8 stacks;
	__u8 input_kprobe;
	__u8 binder_tracefs;
	__u8 trace_offsets[TRACE_FIELD_COUNT];
	__u8 ticks_are_fast; /* a wait within one tick is only counted, so it needs no clock */
};

/*
 * Tables are arrays that user space maps. Slot 0 means "none". Fresh slots are handed out in
 * rising order, so a sweep stops at the first one that was never `used`. docs/concurrency.md says
 * who writes each field, and in what order.
 */

struct process_slot {
	__u64 exit_ns; /* once set, user space frees the slot */
	__u64 renamed_ns;
	__u64 name_due_ns; /* when to read the name again; 0 while it is known to be stale */
	__u64 waits[KERNEL_KINDS];
	__u32 pid;
	__u32 uid;
	__u32 used;
	__u32 pad;
	char name[PROCESS_NAME_BYTES];
};
ASSERT_SIZE(process_slot, 320);

struct call_frame {
	__u64 start_ns;
	__u64 received_ns;
	__u64 interface_id;
	__u32 debug_id;
	__u32 code;
	__u32 peer_pid;
	__u32 peer_tid;
};
ASSERT_SIZE(call_frame, 40);

/* Sent, and not yet taken by a thread. Kept only when binder is seen through tracefs. */
struct pending_txn {
	__u32 id; /* 0 if it is free */
	__u32 from_pid;
	__u32 from_tid;
	__u32 to_pid;
	__u32 oneway;
	__u32 bytes;
};

/* At id % PENDING_SETS. */
struct pending_set {
	struct pending_txn ways[PENDING_WAYS];
};

struct thread_slot {
	__u64 busy_since_ns; /* when it stopped being idle in its looper, or 0 */

	__u32 tid;
	__u32 pid;
	__u16 process;
	__u16 schedstat;
	__u16 depth; /* open calls, those beyond MAX_CALL_DEPTH included */
	__u8 idle;
	__u8 used;
	__u8 called_back;    /* it has served a call since it made its innermost one */
	__u8 starting;	     /* a new app's main thread, which has yet to rest in its looper */
	__u16 switches_left; /* 0, or 1 + the switches for which it stays watched without a wait */
	__u32 call_jiffy;    /* when its outermost call began */
	struct call_frame calls[MAX_CALL_DEPTH];
};
ASSERT_SIZE(thread_slot, 512);

struct checkpoint {
	__u64 at_ns;
	__u64 part_ns[PART_COUNT];
};

struct thread_schedstat {
	struct checkpoint total; /* as of a time when the thread left a CPU */
	__u64 sum_exec_ns;	 /* the scheduler's own two counters at that moment */
	__u64 run_delay_ns;
	__u32 offcpu_reason; /* why it left, then and since */
	__u32 pad;
};

/* A sleep like the last one adds to the same part, so only a checkpoint needs the clock. */
struct last_sleep {
	__u64 until; /* in scheduler_progress(); 0 if the next switch must be looked at */
	__u32 tid;
	__u16 run_state;
	__u16 idle_thread; /* its slot, if it is in epoll_wait */
	__s32 syscall;
	__u32 argument;
};

/* The recent past lets a wait's breakdown begin before anyone knew that it would be slow. */
struct schedstat_slot {
	struct thread_schedstat state;
	__u64 checkpoint_due_ns;
	__u16 next_checkpoint;
	__u16 thread; /* its slot */
	__u32 rests;  /* grows if it has slept in epoll_wait since it was last inspected */
	struct last_sleep last_sleep;
	struct checkpoint checkpoints[SCHEDSTAT_CHECKPOINTS];
};
ASSERT_SIZE(schedstat_slot, 128 + 64 * SCHEDSTAT_CHECKPOINTS);

struct input_event {
	__u64 start_ns;
	__u64 event_ns; /* the event's own time, or 0 */
	__u32 seq;	/* 0 in a free entry, as is start_ns */
	__u8 type;
	__u8 android10;
	__u8 finish_blocked; /* the app tried to finish it, but the way back was full */
	__u8 pad;
};
ASSERT_SIZE(input_event, 24);

struct channel_slot {
	__u64 closed_ns; /* once set, user space frees the slot */
	__u64 app_exit_ns;
	__u64 full_ns;	     /* the last write that found no room */
	__u64 unreliable_ns; /* the last unreadable FINISHED: it may be for any earlier event */
	__u64 server_socket, client_socket;   /* the kernel's struct socket of each end */
	__u64 server_sock, client_sock;	      /* and its struct sock */
	__u64 early_consume_ns, early_end_ns; /* a FINISHED that was seen before its event */
	__u64 finished_start_ns;	      /* the start of the event that was finished last */
	__u32 early_seq;
	__u32 server_inode; /* 0 in a free slot */
	__u32 client_inode;
	__u32 dispatcher_pid;
	__u32 pid;
	__u32 tid;
	__u32 open;
	__u32 span;	   /* entries from here on are free, but for entry 0 */
	__u32 first_jiffy; /* when entry 0 was filled; earlier if its start is */
	__u16 process;
	__u16 used;
	struct input_event events[CHANNEL_EVENTS];
};
ASSERT_SIZE(channel_slot, 128 + 24 * CHANNEL_EVENTS);

enum token_form {
	TOKEN_AIDL,	     /* UTF-16, after a header with a magic word */
	TOKEN_AIDL_UNMARKED, /* UTF-16, Android 10: it could also be a payload */
	TOKEN_HIDL,	     /* ASCII, likewise */
};

static inline __attribute__((always_inline)) int is_partition_magic(__u32 word)
{
	return word == 0x53595354 /* SYST */ || word == 0x564e4452 /* VNDR */ ||
	       word == 0x5245434f /* RECO */ || word == 0x554e4b4e /* UNKN */;
}

struct interface_token {
	__u32 form;
	__u32 bytes;
	__u8 text[INTERFACE_BYTES];
};

enum record_type {
	RECORD_INPUT_DONE,
	RECORD_CALL_DONE,
	RECORD_LOOPER_DONE,
	RECORD_CPU_SAMPLE,
	RECORD_WAKE,
	RECORD_TIMER_CALL,
	RECORD_STACK,
	RECORD_TIMEOUT,
};

/* Opens every record in the ring buffer. */
struct record {
	__u64 ts_ns;
	__u32 pid;
	__u32 tid;
	__u16 type;
	__u16 process;
	__u32 outcome;
};
ASSERT_SIZE(record, 24);

struct input_done_record {
	struct record head;
	struct input_event event;
	__u64 consume_ns;
	__u64 full_ns;
	__u32 server_inode;
	__u32 queue;
};
ASSERT_SIZE(input_done_record, 72);

struct call_done_record {
	struct record head;
	struct call_frame call;
	__u32 error;
	__u32 pad;
};
ASSERT_SIZE(call_done_record, 72);

struct looper_done_record {
	struct record head;
	__u64 start_ns;
};
ASSERT_SIZE(looper_done_record, 32);

/* The head names the thread that was on the CPU, or the one that did the waking. */
struct thread_record {
	struct record head;
	char comm[COMM_BYTES];
	__u32 cpu;
	__u32 woken_tid;
};
ASSERT_SIZE(thread_record, 48);

#define SYSCALL_ARGUMENTS 4
#define SAVED_REGISTERS 10

/* The result of the inspect_thread program. */
struct thread_result {
	struct checkpoint total; /* at_ns is 0 for a thread that has no schedstat */
	__u64 sum_exec_ns;
	__u64 run_delay_ns;
	__u64 switches;
	__u64 started_ns;
	__u64 left_cpu_ns;
	__u64 arguments[SYSCALL_ARGUMENTS];
	__u64 saved_registers[SAVED_REGISTERS]; /* those that a callee must keep */
	__u64 stack_pointer;
	__u64 thread_pointer;
	__u64 exit_futex; /* the kernel wakes it when the thread exits */
	__u64 interface_id;
	__u64 peer_binder_proc;
	__u64 binder_device; /* its inode, if in_binder */
	__u64 call_start_ns; /* if the driver notes it */
	__u32 pid;
	__u32 uid;
	__u32 cpu;
	__u32 state;
	__u32 part;
	__s32 syscall; /* negative for none */
	__u32 uninterruptible;
	__u32 priority;
	__s32 nice;
	__u32 next_sibling; /* 0 after the last thread of the process */
	__u32 is_app;
	__u32 starting;
	__u32 compat;
	__u32 in_binder;  /* whatever its state, its last system call is the binder ioctl */
	__u32 call_id;	  /* the driver's debug_id */
	__u32 call_timed; /* the probes saw the call begin */
	__u32 looper_timed;
	__u32 rests;
	__u32 code;
	__u32 peer_pid;
	__u32 peer_tid;
	__u32 pool_busy; /* the call lies in the server's queue, and no thread waits for work */
	__u32 crashed_tid;
	__u32 in_sigbus_handler;
	__u32 process;
	__u32 schedstat;
	char comm[COMM_BYTES];
};

/* The result of the inspect_file program. */
struct file_result {
	__u64 inode;
	__u64 peer_inode; /* of a unix socket; 0 until the server has accepted it */
	__u32 mode;
	__u32 readable;
	__u32 family;
	__u32 socket_type;
	__u32 port;
	__u32 listener_pid;
	__u8 address[16];
	char unix_name[112];
};

/* The result of the find_unread_input program: the oldest event in a socket's queue. */
struct unread_result {
	__u64 event_ns; /* its own time, or else that of the next event that has one, or 0 */
	__u32 time_is_own;
	__u32 seq; /* 0: none was found */
	__u32 type;
	__u32 android10;
	__u32 queue;
	__u32 fd;
	__u32 server_inode;
	__u32 creator_pid; /* of the socket pair */
};

enum kernel_lock {
	KERNEL_LOCK_NONE,
	KERNEL_LOCK_MUTEX,
	KERNEL_LOCK_RWSEM,
	KERNEL_LOCK_MMAP,
};

/* The result of the inspect_kernel_lock program. */
struct kernel_lock_result {
	__u32 lock;
	__u32 owner_tid;
	__u32 owner_is_reader; /* then it is the last to have come, and may have left */
};

enum map_request {
	FIND_PROCESS,	/* by pid: returns its slot, or 0 */
	FIND_THREAD,	/* by tid: likewise */
	COPY_INTERFACE, /* by id, to interface_result: returns whether it is known */
	FORGET_INODE,	/* of a channel's socket */
	RETIRE_SERIES,	/* this and the rest take a slot */
	FREE_PROCESS,
	FREE_CHANNEL,
	FREE_SERIES,
};

enum inspect_flags {
	INSPECT_WATCH = 1,	  /* give the thread a schedstat */
	INSPECT_WATCH_IF_APP = 2, /* likewise, but only for an app */
	INSPECT_DROP_ENDED = 16,  /* forget its call if it sleeps outside the driver */
};

/* The result of the inspect_buffers program: a page of a process's oneway calls. */
struct buffers_result {
	__u64 cursor; /* 0 after the last page */
	__u64 oneway_bytes;
	__u64 oneway_free_bytes;
	struct {
		__u32 sender_pid; /* 0: no oneway call here */
		__u32 being_served;
	} buffers[BUFFERS_PER_QUERY];
};

enum calibration {
	CALIBRATED,
	CALIBRATION_NO_REGISTERS,
	CALIBRATION_PID_NAMESPACE,
};
