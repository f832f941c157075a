// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "timers/service_table.h"

#include <stdlib.h>
#include <utlist.h>

void service_table_drop_call(struct service_table *table, struct owed_answer *owed)
{
	owed->service->owed -= owed->count;
	DL_DELETE(table->owed, owed); // NOLINT(clang-analyzer-*)
	table->owed_count--;
	free(owed);
}

void service_table_drop_service(struct service_table *table, struct service *service)
{
	DL_DELETE(table->services, service); // NOLINT(clang-analyzer-*)
	table->service_count--;
	free(service);
}

void service_table_write_off(struct service_table *table, uint64_t token)
{
	struct owed_answer *owed, *next;

	DL_FOREACH_SAFE(table->owed, owed, next) {
		if (owed->service->token == token)
			service_table_drop_call(table, owed);
	}
}

void service_table_clear(struct service_table *table)
{
	while (table->owed)
		service_table_drop_call(table, table->owed); // NOLINT(clang-analyzer-unix.Malloc)
	while (table->services)
		service_table_drop_service(table,
					   table->services); // NOLINT(clang-analyzer-unix.Malloc)
}

bool service_table_only_winds_down(const struct service_table *table)
{
	for (const struct owed_answer *owed = table->owed; owed; owed = owed->next) {
		if (owed->call != SCHEDULE_UNBIND_SERVICE && owed->call != SCHEDULE_STOP_SERVICE)
			return false;
	}
	return true;
}
