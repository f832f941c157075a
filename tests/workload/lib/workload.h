// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* All that a workload scenario needs. */
#ifndef WORKLOAD_H
#define WORKLOAD_H

#include "app.h"
#include "base.h"
#include "binder.h"
#include "monitor.h"
#include "record.h"
#include "system_server.h"
#include "zygote.h"

enum scenario_role {
	ROLE_PLAIN,
	ROLE_SYSTEM_SERVER,
	ROLE_TOOL
};

struct scenario {
	const char *name;
	void (*body)(void);
	enum scenario_role role;
	struct scenario *next;
};

void scenario_register(struct scenario *scenario);

#define DEFINE_SCENARIO(id, role)                                                     \
	static void scenario_##id(void);                                              \
	__attribute__((constructor)) static void register_##id(void)                  \
	{                                                                             \
		static struct scenario scenario = { #id, scenario_##id, role, NULL }; \
		scenario_register(&scenario);                                         \
	}                                                                             \
	static void scenario_##id(void)

/* The body runs as root in a process of its own. When it returns, every process is killed. */
#define SCENARIO(id) DEFINE_SCENARIO(id, ROLE_PLAIN)
/* The same, but the body is the InputDispatcher thread of system_server. */
#define SYSTEM_SCENARIO(id) DEFINE_SCENARIO(id, ROLE_SYSTEM_SERVER)
/* A plain program for scripts, with no zygote or records. It can run beside a scenario. */
#define TOOL(id) DEFINE_SCENARIO(id, ROLE_TOOL)

/* The words after the scenario's name, from 0. They can be read in every process. */
const char *scenario_arg(int index, const char *fallback);
long scenario_number(int index, long fallback);

/* With Scenario(workload_first=True), anrsnoop starts during this call. */
void await_tracer(void);

#endif
