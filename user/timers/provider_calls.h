// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * A call to a content provider has a limit only if its client has set one, which takes a system
 * permission. The limit is in no parcel: it shows when the client reports the provider.
 */

#include "timers/timers.h"

#define MAX_PROVIDER_CALLS 64
#define MAX_KNOWN_CLIENTS 16

struct provider_call {
	struct wait wait;
	struct wait_end end; /* end_ns is 0 while it is open */
	uint64_t seen_ns;
	uint32_t client_pid; /* 0 in a free entry */
};

struct known_client {
	uint32_t pid;
	uint32_t provider_uid;
	uint64_t limit_ns;
};

struct provider_calls {
	struct provider_call calls[MAX_PROVIDER_CALLS];
	struct known_client clients[MAX_KNOWN_CLIENTS];
	size_t next_client;
};

/* For each FACT_OPEN and FACT_DONE of a binder wait. */
void provider_calls_note(struct provider_calls *calls, struct timers *timers,
			 const struct fact *binder);
/* The client has sent appNotRespondingViaProvider. */
void provider_calls_expire(struct provider_calls *calls, const struct timers *timers,
			   uint32_t client_pid, uint64_t ts_ns);
/* At a sweep: returns whether it has filled in a fact to emit. */
bool provider_call_fact(struct provider_call *call, uint64_t now_ns, struct fact *fact);
