// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What the BPF programs and user space share about the binder calls of Android's timers. */

#include "shared.h"

/* IActivityManager, the largest of the interfaces, has fewer than 300 methods. */
#define TIMER_CODES 1024
#define PARCEL_HEAD_BYTES 1536
#define PARCEL_TAIL_BYTES 512
/* A token from its magic word on: enough to tell these interfaces from all others. */
#define TOKEN_PREFIX_AT 8
#define TOKEN_PREFIX_WORDS 8

enum timer_interface {
	APPLICATION_THREAD,
	JOB_SERVICE,
	NATIVE_THREAD,
	ACTIVITY_MANAGER,
	NATIVE_MANAGER,
	JOB_CALLBACK,
	TIMER_INTERFACES,
};

/* The first three carry the system's calls to an app, and the others an app's calls to the system.
 */
#define IS_SYSTEM_SIDE(interface) ((interface) < ACTIVITY_MANAGER)
#define INTERFACE_BIT(interface, oneway) (1U << ((interface) + ((oneway) ? TIMER_INTERFACES : 0)))

/* Filled by user space. While it is all zero, the timers are off. */
struct timer_filter {
	__u64 tokens[TIMER_INTERFACES][TOKEN_PREFIX_WORDS];
	__u16 interfaces[TIMER_CODES]; /* for each code, an INTERFACE_BIT of each call that has it
					*/
};

/* One for each slot of the process table. The counts go on when the slot changes hands. */
struct timer_account {
	__u32 calls; /* that were sent, or lost */
	__u32 lost;
	__u32 second;
	__u32 bytes;   /* what the app's own calls have put into the ring in that second */
	__u32 job_pid; /* the slot's last process that was given a job */
};

struct timer_state {
	struct timer_filter filter;
	struct timer_account accounts[MAX_PROCESSES];
};

/* It lies in the BPF data as plain words, so that the skeleton's users need not know the type. */
#define TIMER_STATE_WORDS (sizeof(struct timer_state) / sizeof(__u64))
#define TIMER_STATE(words) ((struct timer_state *)(words))

/* The head names the app, whichever way the call goes. OUTCOME_FAILED takes a call back. */
struct timer_call_record {
	struct record head;
	__u64 run_delay_ns; /* the main thread's, so far; only from the system */
	__u32 lost;	    /* the account's count before this call */
	__u32 uid;
	__u32 interface;
	__u32 code;
	__u32 size; /* the whole parcel's */
	__u32 pad;
	/* The parcel or, if that does not fit, its head and tail. Never copy it into a fact. */
	__u8 bytes[PARCEL_HEAD_BYTES + PARCEL_TAIL_BYTES];
};
ASSERT_SIZE(timer_call_record, 56 + PARCEL_HEAD_BYTES + PARCEL_TAIL_BYTES);

#define TIMER_CALL_FIXED_BYTES __builtin_offsetof(struct timer_call_record, bytes)
