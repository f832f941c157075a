// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Stalls whose stacks are known, because each goes through functions of its own. */
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "library.h"
#include "workload.h"

#define NAMED static __attribute__((noinline))
#define STORE "com.example.stacks:store"
#define STALL_MS 2200

static void stall_app(void (*on_event)(struct event *), int64_t ms)
{
	struct app *app =
		start_app((struct app){ .name = "com.example.stacks", .on_event = on_event });

	deliver(app->windows, (struct send){ KEY, .arg = ms, .label = "stall" });
}

static struct monitor database;

NAMED void upload_everything(void *held)
{
	monitor_enter(&database);
	gate_open(held);
	sleep_ms(STALL_MS);
	monitor_exit(&database);
}

NAMED void write_to_database(struct incoming *call)
{
	sem_t *held = gate_new();

	start_thread("Uploader", upload_everything, held);
	gate_pass(held);
	monitor_enter(&database);
	monitor_exit(&database);
}

NAMED void save_on_main_thread(struct event *event)
{
	binder_call(binder_lookup(STORE), &(struct call){ .interface = "a.IStore", .code = 1 });
	finish_event(event);
}

SYSTEM_SCENARIO(stacks_of_a_chain)
{
	start_server(STORE, UID_FIRST_APP + 7, 2, write_to_database);
	stall_app(save_on_main_thread, 0);
}

NAMED int64_t decode_bitmaps(void)
{
	int64_t start_ns = now_ns();

	spin_ms(53);
	return now_ns() - start_ns;
}

NAMED int64_t read_zeroes(int zero)
{
	static char zeroes[256 << 10];
	int64_t start_ns = now_ns();

	while (now_ns() - start_ns < 18 * NS_PER_MS)
		MUST(read(zero, zeroes, sizeof(zeroes)) > 0);
	return now_ns() - start_ns;
}

NAMED void work_on_main_thread(struct event *event)
{
	int64_t decoding_ns = 0, reading_ns = 0;
	int zero = open("/dev/zero", O_RDONLY | O_CLOEXEC);

	while (decoding_ns + reading_ns < event->arg * NS_PER_MS) {
		decoding_ns += decode_bitmaps();
		reading_ns += read_zeroes(zero);
	}
	note("decoding_ns", decoding_ns);
	note("reading_ns", reading_ns);
	finish_event(event);
}

SYSTEM_SCENARIO(stacks_of_a_busy_thread)
{
	stall_app(work_on_main_thread, 1500);
}

static void hog(void *ms)
{
	spin_ms(*(int64_t *)ms);
}

NAMED void lose_the_cpu(struct event *event)
{
	int64_t end_ns = now_ns() + event->arg * NS_PER_MS;

	start_thread("Hog", hog, &event->arg);
	MUST(sched_setscheduler(0, SCHED_IDLE, &(struct sched_param){ 0 }) == 0);
	while (now_ns() < end_ns)
		spin_ms(1);
	finish_event(event);
}

SYSTEM_SCENARIO(stacks_of_a_starved_thread)
{
	stall_app(lose_the_cpu, 1100);
}

NAMED void nap_at_depth(int depth)
{
	if (depth)
		nap_at_depth(depth - 1);
	else
		usleep(1500);
	__asm__ volatile("");
}

/* Each nap has another stack pointer, and is over before anyone outside can read the stack. */
NAMED void nap_often(struct event *event)
{
	int64_t end_ns = now_ns() + event->arg * NS_PER_MS;

	for (int i = 0; now_ns() < end_ns; i++)
		nap_at_depth(i % 23);
	finish_event(event);
}

SYSTEM_SCENARIO(stacks_of_brief_sleeps)
{
	stall_app(nap_often, 1200);
}

NAMED void sleep_in_handler(int signal)
{
	sleep_ms(1200);
}

NAMED void take_a_signal(struct event *event)
{
	static char other_stack[64 << 10];

	MUST(!sigaltstack(&(stack_t){ .ss_sp = other_stack, .ss_size = sizeof(other_stack) },
			  NULL));
	MUST(!sigaction(
		SIGUSR1,
		&(struct sigaction){ .sa_handler = sleep_in_handler, .sa_flags = SA_ONSTACK },
		NULL));
	MUST(!raise(SIGUSR1));
	finish_event(event);
}

SYSTEM_SCENARIO(stacks_in_a_signal_handler)
{
	stall_app(take_a_signal, 0);
}

typedef long stall_function(long ms, void *return_address);
typedef long entry_function(stall_function *stall, long ms);

static bool library_should(const char *word)
{
	return !strcmp(scenario_arg(1, ""), word);
}

/* Returns whether the library should spin, and then call again. */
NAMED long called_by_library(long ms, void *return_address)
{
	static int64_t end_ns;

	if (!end_ns) {
		end_ns = now_ns() + ms * NS_PER_MS;
		note("authentication_code", (int64_t)((uintptr_t)return_address >> 48));
	}
	if (library_should("spin"))
		return now_ns() < end_ns;
	if (library_should("shrink")) {
		sleep_ms(ms / 2);
		MUST(truncate(scenario_arg(0, NULL), 0) == 0);
		/* What has been read is kept, so it now seems to be called from a new address. */
		*((char *volatile *)__builtin_frame_address(0) + 1) -= 1;
		sleep_ms(ms / 2);
		_exit(0);
	}
	sleep_ms(ms);
	return false;
}

NAMED void call_library(struct event *event)
{
	entry_function *entry = load_library(scenario_arg(0, NULL));

	if (library_should("vanish"))
		MUST(unlink(scenario_arg(0, NULL)) == 0);
	entry(called_by_library, event->arg);
	finish_event(event);
}

/* Arguments: the file, then nothing or one of spin, vanish and shrink. */
SYSTEM_SCENARIO(stacks_in_a_library)
{
	stall_app(call_library, 1200);
}
