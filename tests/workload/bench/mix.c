// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A busy phone: many kinds of traffic at once, each at its own rate. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "population.h"
#include "traffic.h"

#define MAX_PAIRS 64
#define FIRST_KIND_ARG 4
/* Now and then a main thread waits long enough to be sampled. */
#define SLOW_GAP_S 10
#define SLOW_MS 400

struct mix {
	struct population *population;
	int count;
	struct meter *meters[MAX_PAIRS];
	long rates[MAX_PAIRS];
};

/* As in "binder:20:25:4": 20 pairs, each of which makes 4 round trips 25 times a second. */
static void add_pairs(struct mix *mix, const char *word, bool slices)
{
	char kind[16] = "", *rest = strchr(word, ':');
	long pairs, rate, rounds;

	MUST(rest && rest - word < (long)sizeof(kind));
	memcpy(kind, word, rest - word);
	pairs = strtol(rest + 1, &rest, 10);
	rate = strtol(rest + 1, &rest, 10);
	rounds = strtol(rest + 1, &rest, 10);
	for (long i = 0; i < pairs; i++) {
		struct meter *meter = meter_new(1);

		MUST(mix->count < MAX_PAIRS);
		meter->slices = slices;
		meter->batch_rounds = rounds;
		traffic_prepare(kind, meter);
		mix->rates[mix->count] = rate;
		mix->meters[mix->count++] = meter;
	}
}

static void play(const struct mix *mix, long seconds, long slowdown)
{
	struct member *slow = &mix->population->members[1];
	int64_t start_ns = now_ns();

	for (int i = 0; i < mix->count; i++) {
		struct meter *meter = mix->meters[i];

		meter->pace.period_ns = NS_PER_S * slowdown / mix->rates[i];
		meter->pace.start_ns = start_ns + meter->pace.period_ns * i / mix->count;
		meter->pace.batches = seconds * mix->rates[i] / slowdown;
		meter_start(meter, "");
	}
	for (long second = 1; second < seconds; second += SLOW_GAP_S) {
		sleep_until(start_ns + second * NS_PER_S);
		member_begin_wait(slow, now_ns() + SLOW_MS * NS_PER_MS, "slow", false);
		member_end_wait(slow);
	}
	for (int i = 0; i < mix->count; i++)
		meter_await(mix->meters[i]);
}

/* /proc/stat has the same in hundredths of a second. Interrupts do not count as idle. */
static int64_t idle_ns(void)
{
	FILE *list = fopen("/proc/timer_list", "re");
	int64_t total_ns = 0;
	char line[256];

	MUST(list);
	while (fgets(line, sizeof(line), list))
		if (strstr(line, ".idle_sleeptime"))
			total_ns += strtoll(strchr(line, ':') + 1, NULL, 10);
	fclose(list);
	MUST(total_ns);
	return total_ns;
}

/* Makes the file, and waits for the script's answer. */
static void meet_script(const char *name, const char *answer)
{
	MUST(close(creat(name, 0644)) == 0);
	while (access(answer, F_OK))
		sleep_ms(10);
}

/*
 * Arguments: 1 for atrace slices or 0, the number of other processes, the seconds at a tenth of the
 * rates, the seconds at the whole rates, and then the kinds of traffic.
 */
SYSTEM_SCENARIO(bench_phone)
{
	struct mix mix = { .population = population_start((int)scenario_number(1, 0)) };
	int64_t start_ns, idle_before_ns, switches, elapsed_ns;

	await_tracer();
	forget_waits();
	/* Not before: their main threads have no looper, so they would be adopted as stuck. */
	for (int i = FIRST_KIND_ARG; scenario_arg(i, NULL); i++)
		add_pairs(&mix, scenario_arg(i, NULL), scenario_number(0, 0));
	population_exercise(mix.population);
	play(&mix, scenario_number(2, 0), 10);
	meet_script("warm", "warm.go");

	switches = context_switches();
	idle_before_ns = idle_ns();
	start_ns = now_ns();
	play(&mix, scenario_number(3, 0), 1);
	elapsed_ns = now_ns() - start_ns;
	note("busy_ns", elapsed_ns - (idle_ns() - idle_before_ns));
	note("elapsed_ns", elapsed_ns);
	note("switches", context_switches() - switches);
	meet_script("played", "played.go");
	note_wait_counts();
}
