// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* An idle device, and a crowded one. */
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

#include "population.h"
#include "traffic.h"

/* From the start of the stuck waits, whose first warnings fall due while all the others are open.
 */
#define HELD_FROM_MS 1500
#define METERS_AT_MS 2000
#define HELD_UNTIL_MS 3300
#define STUCK_UNTIL_MS 6000

/*
 * Arguments: the number of processes, the seconds to rest once the file `resting` is there, and the
 * seconds of ten touches each that follow the file `touching`.
 */
SYSTEM_SCENARIO(bench_idle)
{
	struct population *population = population_start((int)scenario_number(0, 0));

	await_tracer();
	forget_waits();
	population_exercise(population);
	MUST(close(creat("resting", 0644)) == 0);
	sleep_ms(1000 * scenario_number(1, 0));
	MUST(close(creat("touching", 0644)) == 0);
	for (long i = 0; i < 10 * (scenario_number(2, 0) + 1); i++) {
		deliver(population->members->app->windows, (struct send){ MOTION });
		sleep_ms(100);
	}
	note_wait_counts();
}

/* Every second stuck member has a window. */
static bool is_stuck(const struct member *member, long stuck_count)
{
	return member->index % 2 == 0 && member->index < 2 * stuck_count;
}

/* Arguments: the number of processes, and how many are stuck before anrsnoop starts. */
SYSTEM_SCENARIO(bench_stuck)
{
	struct population *population = population_start((int)scenario_number(0, 0));
	int64_t until_ns = now_ns() + 10 * NS_PER_S;

	for (int i = 0; i < population->count; i++)
		if (is_stuck(&population->members[i], scenario_number(1, 0)))
			member_begin_wait(&population->members[i], until_ns, "stuck", true);
	sleep_ms(3000);
	await_tracer();
	sleep_until(until_ns + NS_PER_S);
}

static void flood(struct population *population, long stuck_count, const struct lineup *lineup)
{
	struct member *first = population->members, *end = first + population->count;
	int64_t start_ns = now_ns();

	for (struct member *member = first; member < end; member++)
		if (is_stuck(member, stuck_count))
			member_begin_wait(member, start_ns + STUCK_UNTIL_MS * NS_PER_MS, "stuck",
					  true);
	sleep_until(start_ns + HELD_FROM_MS * NS_PER_MS);
	for (struct member *member = first; member < end; member++)
		if (!is_stuck(member, stuck_count))
			member_begin_wait(member, start_ns + HELD_UNTIL_MS * NS_PER_MS, "held",
					  false);
	sleep_until(start_ns + METERS_AT_MS * NS_PER_MS);
	lineup_run(lineup, "watch.");
	for (struct member *member = first; member < end; member++)
		member_end_wait(member);
}

/* Arguments: the number of processes, how many of them get stuck, then a lineup. */
SYSTEM_SCENARIO(bench_scale)
{
	struct population *population = population_start((int)scenario_number(0, 0));
	struct lineup lineup;

	lineup_prepare(&lineup, 2, false);
	lineup_run(&lineup, "untraced.");
	lineup_await_tracer(&lineup);
	forget_waits();
	population_exercise(population);
	flood(population, scenario_number(1, 0), &lineup);
	sleep_ms(1000);
	note_wait_counts();
}

/* Copies stdin to stdout, and writes on stderr when each byte count was reached. */
TOOL(bench_stamp)
{
	static char bytes[1 << 16];
	long total = 0;

	MUST(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 99 }) == 0);
	for (ssize_t size; (size = read(STDIN_FILENO, bytes, sizeof(bytes))) > 0;) {
		total += size;
		fprintf(stderr, "%ld %lld\n", total, (long long)now_ns());
		MUST(write(STDOUT_FILENO, bytes, size) == size);
	}
}
