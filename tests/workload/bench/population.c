// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "population.h"

#include <stdio.h>

#define MEMBER_THREADS 10
#define CALLING_WORKERS 2
#define MEMBERS_PER_WINDOW 4
#define SERVERS 10
#define STUCK_SERVER SERVERS
#define SERVER_THREADS 32
#define FIRST_MEMBER_UID (UID_FIRST_APP + 1000)
#define INTERFACES 50
#define FIRST_CODE 200 /* above those of the ANR timers */

static char interfaces[INTERFACES][40];

/* Records point at these names, so every process must have them at the same address. */
__attribute__((constructor)) static void name_interfaces(void)
{
	for (int i = 0; i < INTERFACES; i++)
		snprintf(interfaces[i], sizeof(interfaces[i]), "com.example.services.IService%d",
			 i);
}

static void name_server(char name[32], int server)
{
	snprintf(name, 32, "com.example.server%d", server);
}

static void serve_until(struct incoming *call)
{
	sleep_until(call->args[0]);
}

static void call_server(const struct member *member, int server, int64_t until_ns,
			const char *label)
{
	const struct call call = { interfaces[member->index % INTERFACES],
				   FIRST_CODE + member->index % 7,
				   { until_ns },
				   label };
	char name[32];

	name_server(name, server);
	MUST(!binder_call(binder_lookup(name), &call).error);
	gate_open(member->population->answered);
}

static void call_once_and_rest(void *arg)
{
	const struct member *member = arg;

	gate_pass(member->population->workers_go);
	call_server(member, member->index % SERVERS, 0, NULL);
	sleep_forever();
}

static void rest(void *unused)
{
	sleep_forever();
}

static void start_workers(struct member *member)
{
	for (int i = 1; i < MEMBER_THREADS; i++)
		start_thread("worker", i <= CALLING_WORKERS ? call_once_and_rest : rest, member);
}

static void windowless_main(void *arg)
{
	struct member *member = arg;

	start_workers(member);
	gate_open(member->population->answered);
	for (;;) {
		gate_pass(member->ordered);
		call_server(member, member->stuck ? STUCK_SERVER : member->index % SERVERS,
			    member->until_ns, member->label);
	}
}

static void create_app(const struct app *app)
{
	start_workers(app->data);
}

static void finish_when_due(struct event *event)
{
	sleep_until(event->arg);
	finish_event(event);
}

static void start_member(struct member *member)
{
	char *name = shared_alloc(32);
	uid_t uid = FIRST_MEMBER_UID + member->index;

	snprintf(name, 32, "com.example.member%d", member->index);
	if (member->index % MEMBERS_PER_WINDOW == 0) {
		member->app = start_app((struct app){ .name = name,
						      .uid = uid,
						      .on_create = create_app,
						      .on_event = finish_when_due,
						      .data = member });
		return;
	}
	member->ordered = gate_new();
	spawn(name, uid, windowless_main, member);
	gate_pass(member->population->answered);
}

struct population *population_start(int count)
{
	struct population *population = shared_alloc(sizeof(*population));
	int channels = 0;
	char name[32];

	*population = (struct population){ .count = count,
					   .members = shared_alloc(count * sizeof(struct member)),
					   .workers_go = gate_new(),
					   .answered = gate_new() };
	for (int server = 0; server <= STUCK_SERVER; server++) {
		name_server(name, server);
		start_server(name, UID_SYSTEM, SERVER_THREADS, serve_until);
	}
	for (int i = 0; i < count; i++) {
		population->members[i] = (struct member){ .population = population, .index = i };
		start_member(&population->members[i]);
		channels += population->members[i].app != NULL;
	}
	note("processes", count);
	note("threads", (int64_t)count * MEMBER_THREADS);
	note("channels", channels);
	return population;
}

void member_begin_wait(struct member *member, int64_t until_ns, const char *label, bool stuck)
{
	if (member->app) {
		MUST(send_event(member->app->windows, (struct send){ MOTION, until_ns, label }));
		return;
	}
	member->until_ns = until_ns;
	member->label = label;
	member->stuck = stuck;
	gate_open(member->ordered);
}

void member_end_wait(struct member *member)
{
	if (member->app)
		await_finishes(member->app->windows);
	else
		gate_pass(member->population->answered);
}

void population_exercise(struct population *population)
{
	for (int i = 0; i < population->count; i++) {
		member_begin_wait(&population->members[i], 0, NULL, false);
		member_end_wait(&population->members[i]);
		for (int worker = 0; worker < CALLING_WORKERS; worker++) {
			gate_open(population->workers_go);
			gate_pass(population->answered);
		}
	}
}
