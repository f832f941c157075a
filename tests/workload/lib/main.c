// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* usage: workload SCENARIO [ARG...]    It prints its records on stdout. Run it in a guest only. */
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "workload.h"

#define MAX_ARGS 16
#define DEFAULT_TIMEOUT_S 120

static struct scenario *scenarios;
static const struct scenario *chosen;
static char *args[MAX_ARGS];

void scenario_register(struct scenario *scenario)
{
	scenario->next = scenarios;
	scenarios = scenario;
}

const char *scenario_arg(int index, const char *fallback)
{
	return index < MAX_ARGS && args[index] ? args[index] : fallback;
}

long scenario_number(int index, long fallback)
{
	const char *text = scenario_arg(index, NULL);

	return text ? strtol(text, NULL, 0) : fallback;
}

void await_tracer(void)
{
	MUST(close(creat("prepared", 0644)) == 0);
	while (access("tracing", F_OK))
		sleep_ms(100);
}

static void run_chosen(void *unused)
{
	registry_start();
	if (chosen->role == ROLE_SYSTEM_SERVER)
		system_server_run(chosen->body);
	else
		chosen->body();
}

/* A process's name can only be as long as the argv block that it was started with. */
static void make_room_for_names(char **argv)
{
	char padded[PROCESS_NAME_BYTES + 1];

	if (strlen(argv[0]) >= PROCESS_NAME_BYTES)
		return;
	snprintf(padded, sizeof(padded), "%-*s", PROCESS_NAME_BYTES, "workload");
	argv[0] = padded;
	execv("/proc/self/exe", argv);
	die("cannot restart: %m");
}

static int usage(void)
{
	fprintf(stderr, "usage: workload SCENARIO [ARG...]\nscenarios:\n");
	for (const struct scenario *each = scenarios; each; each = each->next)
		fprintf(stderr, "  %s\n", each->name);
	return 2;
}

int main(int argc, char **argv)
{
	const char *timeout = getenv("WORKLOAD_TIMEOUT_S");
	int64_t start_ns = now_ns();
	bool system, ok;

	for (const struct scenario *each = scenarios; each && argc > 1; each = each->next)
		if (!strcmp(each->name, argv[1]))
			chosen = each;
	if (!chosen || argc - 2 > MAX_ARGS)
		return usage();
	for (int i = 2; i < argc; i++)
		args[i - 2] = strdup(argv[i]);
	if (chosen->role == ROLE_TOOL) {
		chosen->body();
		return 0;
	}

	system = chosen->role == ROLE_SYSTEM_SERVER;
	make_room_for_names(argv);
	shared_init();
	record_init();
	registry_init();
	zygote_init(argv[0], strchr(argv[argc - 1], 0) + 1 - argv[0]);
	ok = zygote_run(system ? "system_server" : "scenario", system ? UID_SYSTEM : 0, run_chosen,
			timeout ? strtoul(timeout, NULL, 10) : DEFAULT_TIMEOUT_S);
	record_print();
	printf("{\"type\":\"end\",\"ok\":%s,\"start_ns\":%" PRId64 ",\"end_ns\":%" PRId64 "}\n",
	       ok ? "true" : "false", start_ns, now_ns());
	return !ok;
}
