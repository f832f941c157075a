// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "timers/provider_calls.h"

#include <string.h>

#define PROVIDER_INTERFACE "android.content.IContentProvider"
/* Like the core, this waits so long for the record of a call's end. */
#define END_GRACE_NS SECOND

static const struct timer_row *provider_row(void)
{
	const struct timer_row *row = timer_rows;

	while (row->start != PROVIDER_CALLED)
		row++;
	return row;
}

static void describe(const struct provider_calls *calls, const struct timers *timers,
		     const struct wait *binder, struct wait *wait)
{
	const struct timer_row *row = provider_row();
	bool limit_given = timers->rules->limit_ns[KIND_PROVIDER];

	*wait = (struct wait){ .key = { KIND_PROVIDER, binder->key.owner, binder->key.serial },
			       .start_ns = binder->start_ns,
			       .limit_ns = row->limit_s * SECOND,
			       .process = binder->binder.peer,
			       .timer = { .consequence =
						  limit_given ? CONSEQUENCE_ANR : row->consequence,
					  .limit_guessed = !limit_given } };
	COPY_TEXT(wait->timer.timer, row->name);
	for (size_t i = 0; i < MAX_KNOWN_CLIENTS; i++) {
		const struct known_client *client = &calls->clients[i];

		if (client->pid == binder->process.pid &&
		    client->provider_uid == wait->process.uid) {
			wait->limit_ns = client->limit_ns;
			wait->timer.consequence = CONSEQUENCE_ANR;
		}
	}
}

void provider_calls_note(struct provider_calls *calls, struct timers *timers,
			 const struct fact *binder)
{
	const struct wait *wait = &binder->wait;
	struct provider_call *call = NULL;

	if (strcmp(wait->binder.call.interface, PROVIDER_INTERFACE) != 0 ||
	    !wait->binder.peer.pid ||
	    (wait->process.uid >= FIRST_APP_UID && !timers->rules->limit_ns[KIND_PROVIDER]))
		return;
	for (struct provider_call *each = calls->calls; each < calls->calls + MAX_PROVIDER_CALLS;
	     each++) {
		if (!each->client_pid ? !call
				      : each->wait.key.owner == wait->key.owner &&
						each->wait.key.serial == wait->key.serial)
			call = each;
	}
	if (!call) {
		timers->dropped++;
		return;
	}
	if (!call->client_pid)
		describe(calls, timers, wait, &call->wait);
	call->client_pid = wait->process.pid;
	call->seen_ns = binder->ts_ns;
	/* Until a thread of the provider takes the call, the client's chain says why none does. */
	call->wait.tid = wait->binder.peer_tid ?: wait->tid;
	call->end = binder->type == FACT_DONE ? binder->end : (struct wait_end){ 0 };
}

void provider_calls_expire(struct provider_calls *calls, const struct timers *timers,
			   uint32_t client_pid, uint64_t ts_ns)
{
	struct wait *oldest = NULL;

	for (struct provider_call *call = calls->calls; call < calls->calls + MAX_PROVIDER_CALLS;
	     call++) {
		if (call->client_pid == client_pid && call->wait.start_ns < ts_ns &&
		    (!oldest || call->wait.start_ns < oldest->start_ns))
			oldest = &call->wait;
	}
	if (!oldest || timers->rules->limit_ns[KIND_PROVIDER])
		return;
	oldest->limit_ns = ts_ns - oldest->start_ns;
	oldest->timer.consequence = CONSEQUENCE_ANR;
	oldest->timer.limit_guessed = false;
	for (size_t i = 0; i < MAX_KNOWN_CLIENTS; i++) {
		if (calls->clients[i].provider_uid == oldest->process.uid &&
		    calls->clients[i].pid == client_pid)
			calls->clients[i].pid = 0;
	}
	calls->clients[calls->next_client++ % MAX_KNOWN_CLIENTS] =
		(struct known_client){ client_pid, oldest->process.uid, oldest->limit_ns };
}

bool provider_call_fact(struct provider_call *call, uint64_t now_ns, struct fact *fact)
{
	bool ended = call->end.end_ns;

	if (!ended && now_ns > call->seen_ns + END_GRACE_NS)
		call->client_pid = 0;
	if (!call->client_pid || (!ended && call->seen_ns < now_ns))
		return false;
	fact_init(fact, ended ? FACT_DONE : FACT_OPEN, now_ns);
	fact->wait = call->wait;
	fact->end = call->end;
	fact->end.uncounted = ended;
	if (ended)
		call->client_pid = 0;
	return true;
}
