// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/searches.h"

#include <stdlib.h>
#include <string.h>

#include "util/job.h"
#include "util/system.h"

#define KEPT_SEARCHES 64
/* A descriptor seldom changes hands, and finding it reads all of /proc. */
#define DESCRIPTOR_VALID_NS (3 * SECOND)
#define HOLDER_VALID_NS (500 * MS)
#define OWNER_VALID_NS (200 * MS)
#define OWNER_WAIT_NS MS

/* Compared as bytes. */
struct question {
	struct holder_query holders;
	uint64_t art_thread;
	uint64_t futex;
	uint64_t switches; /* tells one wait from the next */
};

struct search {
	struct question question;
	uint64_t answered_ns;
	uint64_t asked_ns;
	uint32_t pids[MAX_LISTED];
	struct art_owner owner;
};

struct searcher {
	struct job *job;
	bool started;
};

struct searches {
	struct search kept[KEPT_SEARCHES];
	struct searcher of_holders, of_owners;
};

struct searches *searches_new(void)
{
	return allocate(sizeof(struct searches));
}

void searches_free(struct searches *searches)
{
	job_free(searches->of_holders.job);
	job_free(searches->of_owners.job);
	free(searches);
}

static void run_search(void *data)
{
	struct search *search = data;
	const struct question *question = &search->question;

	if (question->art_thread)
		search->owner = find_art_owner(question->holders.waiter_pid, question->art_thread,
					       question->futex);
	else
		find_holders(&question->holders, search->pids);
}

/* A new question takes the place of the one that was asked longest ago. */
static struct search *find_search(struct searches *searches, const struct question *question,
				  uint64_t now_ns)
{
	struct search *found = searches->kept;

	for (struct search *each = found; each < searches->kept + KEPT_SEARCHES; each++) {
		if (!memcmp(&each->question, question, sizeof(*question))) {
			each->asked_ns = now_ns;
			return each;
		}
		if (each->asked_ns < found->asked_ns)
			found = each;
	}
	*found = (struct search){ .question = *question, .asked_ns = now_ns };
	return found;
}

static void collect(struct searches *searches, struct searcher *searcher, uint64_t now_ns)
{
	const struct search *done = searcher->started ? job_data(searcher->job) : NULL;
	struct search *kept;

	if (!done)
		return;
	searcher->started = false;
	kept = find_search(searches, &done->question, now_ns);
	*kept = *done;
	kept->answered_ns = kept->asked_ns = now_ns;
}

static const struct search *ask(struct searches *searches, const struct question *question,
				uint64_t valid_ns, uint64_t now_ns)
{
	bool urgent = question->art_thread;
	struct searcher *searcher = urgent ? &searches->of_owners : &searches->of_holders;
	struct search *search, *data;

	collect(searches, searcher, now_ns);
	search = find_search(searches, question, now_ns);
	if (searcher->started || (search->answered_ns && now_ns - search->answered_ns < valid_ns))
		return search;
	if (!searcher->job)
		searcher->job = job_new(run_search, allocate(sizeof(*data)),
					urgent ? JOB_REALTIME : JOB_NORMAL);
	data = job_data(searcher->job);
	if (!data)
		return search;
	*data = (struct search){ .question = *question };
	searcher->started = true;
	job_start(searcher->job);
	if (urgent && job_wait(searcher->job, monotonic_ns() + OWNER_WAIT_NS))
		collect(searches, searcher, now_ns);
	return search;
}

const uint32_t *search_holders(struct searches *searches, const struct holder_query *query,
			       uint64_t now_ns)
{
	bool moves = query->object == OBJECT_FILE_LOCK || query->object == OBJECT_CHILD;

	return ask(searches, &(struct question){ .holders = *query },
		   moves ? HOLDER_VALID_NS : DESCRIPTOR_VALID_NS, now_ns)
		->pids;
}

struct art_owner search_art_owner(struct searches *searches, const struct thread_result *waiter,
				  uint64_t art_thread, uint64_t now_ns)
{
	struct question question = { .holders.waiter_pid = waiter->pid,
				     .art_thread = art_thread,
				     .futex = waiter->arguments[0],
				     .switches = waiter->switches };

	return ask(searches, &question, OWNER_VALID_NS, now_ns)->owner;
}
