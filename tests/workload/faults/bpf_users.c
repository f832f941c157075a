// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Other programs that use BPF maps, as netd and system_server do on a phone. */
#include <sched.h>
#include <stdlib.h>

#include "faults.h"

#define VALUE_BYTES (256 << 10)
#define STALL_MS 5500

/* A large value keeps each call inside the part in which the kernel skips probes. */
static void read_a_map(void *pause_ms)
{
	union bpf_attr map = { .map_type = BPF_MAP_TYPE_ARRAY,
			       .key_size = 4,
			       .value_size = VALUE_BYTES,
			       .max_entries = 1 };
	static union bpf_attr lookup;
	static char value[VALUE_BYTES];
	static uint32_t key;

	lookup.map_fd = bpf(BPF_MAP_CREATE, &map);
	lookup.key = (uintptr_t)&key;
	lookup.value = (uintptr_t)value;
	MUST(sched_setscheduler(0, SCHED_IDLE, &(struct sched_param){ 0 }) == 0);
	for (;;) {
		MUST(bpf(BPF_MAP_LOOKUP_ELEM, &lookup) == 0);
		if (pause_ms)
			sleep_ms(*(const long *)pause_ms);
	}
}

TOOL(bpf_user)
{
	read_a_map(&(long){ 20 });
}

static void call_and_finish(struct event *event)
{
	static uint32_t server;

	server = server ?: binder_lookup("com.example.server");
	binder_call(server, &(struct call){ "com.example.IServer", event->seq, { event->arg } });
	sleep_ms(1 + event->seq % 3);
	finish_event(event);
}

/* Each wake-up preempts the other user. The windows then rest for longer than the limit. */
SYSTEM_SCENARIO(beside_a_bpf_user)
{
	struct app *apps[4];
	pid_t user;

	start_server("com.example.server", UID_FIRST_APP, 2, serve_by_sleeping);
	for (size_t i = 0; i < COUNT_OF(apps); i++)
		apps[i] = start_app(
			(struct app){ .name = "com.example.app", .on_event = call_and_finish });
	user = spawn("netd", 0, read_a_map, NULL);
	sleep_ms(50);
	for (size_t i = 0; i < 80; i++) {
		deliver(apps[i % COUNT_OF(apps)]->windows, (struct send){ KEY, 1 + i % 2 });
		sleep_ms(1);
	}
	kill_process(user);
	sleep_ms(STALL_MS);
	deliver(apps[0]->windows, (struct send){ KEY, STALL_MS, "stall" });
}
