// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* An app's services, and the calls to them that it has not yet answered. */

#include "aidl/codes.h"

struct service {
	uint64_t token;
	uint64_t handle; /* 0 until its first answer */
	uint32_t owed;
	bool stopped;
	bool surely_background; /* it is known not to be a foreground service */
	bool job_service;
	bool job_bound;
	bool job_expected;
	char component[NAME_BYTES];
	struct service *prev, *next; /* the one that was called last comes last */
};

struct owed_answer {
	struct service *service;
	uint64_t ts_ns;
	enum method call;
	uint32_t count;
	struct owed_answer *prev, *next; /* oldest first */
};

struct service_table {
	struct service *services;
	struct owed_answer *owed;
	uint32_t service_count;
	uint32_t owed_count;
};

void service_table_drop_call(struct service_table *table, struct owed_answer *owed);
void service_table_drop_service(struct service_table *table, struct service *service);
/* Stops waiting for that service's answers. */
void service_table_write_off(struct service_table *table, uint64_t token);
void service_table_clear(struct service_table *table);
/* Whether only unbinds and stops are pending, which Android counts as background work. */
bool service_table_only_winds_down(const struct service_table *table);
