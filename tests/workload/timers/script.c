// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * usage: timer_script SCRIPT CODES
 * Plays system_server and apps from a script that tests/scenarios/framework/script.py writes. Each
 * process takes its own steps, at their times, on its main thread, and records when it took them.
 */
#include <fcntl.h>
#include <linux/securebits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include "raw_binder.h"

#define MAX_ACTORS 128
#define MAX_STEPS 8192
#define MAX_TOKENS 8
#define MAX_SENT_TOKENS 64
#define TOKEN_ADDRESS 0xb400007000000000ull

struct step {
	int64_t at_ms, number, hold_ms, padding;
	int actor, target, repeats;
	int patch_at; /* of a binder object, or of the target's pid in a log entry; or -1 */
	int token;
	char verb[16], label[96], word[96];
	size_t size;
	uint8_t *bytes;
};

struct actor {
	char name[PROCESS_NAME_BYTES];
	uid_t uid;
	pid_t pid;
	int64_t hold_ms;
	/* Which token each of the system's calls carries: the app itself only sees a handle. */
	int sent_tokens[MAX_SENT_TOKENS];
	atomic_int sent, received;
	uint32_t handles[MAX_TOKENS];
};

static struct script {
	struct actor actors[MAX_ACTORS];
	struct step steps[MAX_STEPS];
	int actor_count, step_count;
	int64_t zero_ns;
	sem_t *ready, *go;
} *script;

struct role {
	struct script *script;
	int index;
};

static struct actor *self;
static uint32_t peers[MAX_ACTORS];

static int64_t number_in(char **line)
{
	return strtoll(strsep(line, " "), NULL, 10);
}

static int64_t code_of(const char *method)
{
	FILE *codes = fopen(scenario_arg(1, ""), "re");
	char line[128];
	int64_t code = 0;

	MUST(codes);
	while (!code && fgets(line, sizeof(line), codes)) {
		char *rest = line;

		if (!strcmp(strsep(&rest, " "), method))
			code = number_in(&rest);
	}
	fclose(codes);
	MUST(code);
	return code;
}

static void read_step(char *line, struct step *step)
{
	snprintf(step->verb, sizeof(step->verb), "%s", strsep(&line, " "));
	snprintf(step->label, sizeof(step->label), "%s", strsep(&line, " "));
	snprintf(step->word, sizeof(step->word), "%s", strsep(&line, " "));
	step->at_ms = number_in(&line);
	step->actor = number_in(&line);
	step->target = number_in(&line);
	step->number = number_in(&line);
	step->repeats = number_in(&line);
	step->hold_ms = number_in(&line);
	step->padding = number_in(&line);
	step->patch_at = number_in(&line);
	step->token = number_in(&line);
	step->size = strlen(line) / 2;
	step->bytes = shared_alloc(step->size + 1);
	for (size_t i = 0; i < step->size; i++)
		step->bytes[i] = strtol((char[]){ line[2 * i], line[2 * i + 1], 0 }, NULL, 16);
	if (!strcmp(step->verb, "call") || !strcmp(step->verb, "oneway"))
		step->number = code_of(step->word);
}

static void read_script(void)
{
	FILE *file = fopen(scenario_arg(0, ""), "re");
	char *line = NULL;
	size_t room = 0;

	MUST(file);
	script = shared_alloc(sizeof(*script));
	while (getline(&line, &room, file) > 0) {
		char *rest = line + strlen("actor ");

		MUST(script->actor_count < MAX_ACTORS && script->step_count < MAX_STEPS);
		line[strcspn(line, "\n")] = '\0';
		if (!strncmp(line, "actor ", strlen("actor "))) {
			struct actor *actor = &script->actors[script->actor_count++];

			actor->uid = number_in(&rest);
			snprintf(actor->name, sizeof(actor->name), "%s", rest);
		} else {
			read_step(line, &script->steps[script->step_count++]);
		}
	}
	free(line);
	fclose(file);
}

static void take_call(const struct binder_transaction_data *call)
{
	if (call->offsets_size && call->sender_euid == UID_SYSTEM && self->received < self->sent) {
		const char *data = (const char *)(uintptr_t)call->data.ptr.buffer;
		const binder_size_t *offsets = (const void *)(uintptr_t)call->data.ptr.offsets;
		struct flat_binder_object object;

		memcpy(&object, data + offsets[0], sizeof(object));
		raw_keep_handle(object.handle);
		self->handles[self->sent_tokens[self->received++ % MAX_SENT_TOKENS]] =
			object.handle;
	}
	if (!(call->flags & TF_ONE_WAY))
		sleep_ms(self->hold_ms);
}

static struct wait *record_step(const struct step *step)
{
	struct wait *record = record_wait("step");

	record->label = step->label;
	record->start_ns = now_ns();
	return record;
}

/* A token goes to the app as a pointer, and comes back as the handle that the app got for it. */
static void send_call(void *argument)
{
	struct step *step = argument;
	struct actor *target = &script->actors[step->target];
	/* Like a real parcel, it has just been written: a probe cannot read an untouched page. */
	uint8_t *parcel = malloc(step->size + step->padding);
	binder_size_t offset = step->patch_at;
	struct binder_transaction_data call = {
		.target.handle = peers[step->target],
		.code = step->number,
		.flags = TF_ACCEPT_FDS | (strcmp(step->verb, "oneway") ? 0 : TF_ONE_WAY),
		.data_size = step->size + step->padding,
		.offsets_size = step->patch_at < 0 ? 0 : sizeof(offset),
		.data.ptr.offsets = (uintptr_t)&offset,
	};
	struct flat_binder_object object = { .hdr.type = BINDER_TYPE_BINDER };
	bool hands_out = step->patch_at >= 0 && !step->actor;
	struct wait *record;

	MUST(parcel);
	memcpy(parcel, step->bytes, step->size);
	memset(parcel + step->size, 0, step->padding);
	if (self->handles[step->token]) {
		object.hdr.type = BINDER_TYPE_HANDLE;
		object.handle = self->handles[step->token];
	} else {
		object.cookie = object.binder =
			TOKEN_ADDRESS + 64ull * (step->target * MAX_TOKENS + step->token);
	}
	if (step->patch_at >= 0)
		memcpy(parcel + offset, &object, sizeof(object));
	call.data.ptr.buffer = binder_parcel_address(parcel, call.data_size);
	target->hold_ms = step->hold_ms ? step->hold_ms : target->hold_ms;
	record = record_step(step);
	for (int i = 0; i < step->repeats; i++) {
		if (hands_out)
			target->sent_tokens[target->sent++ % MAX_SENT_TOKENS] = step->token;
		if (raw_call(&call))
			continue;
		target->sent -= hands_out;
		record->error = "refused";
	}
	record->end_ns = now_ns();
	free(parcel);
}

/* Its `padding` is the seconds by which its time is ahead. */
static void write_log(struct step *step)
{
	struct sockaddr_un address = { AF_UNIX, "/dev/socket/logdw" };
	int fd = socket(AF_UNIX, SOCK_DGRAM, 0);
	struct __attribute__((packed)) {
		uint8_t log;
		uint16_t tid;
		uint32_t sec, nsec;
	} header = { step->number, gettid() };
	struct iovec parts[] = { { &header, sizeof(header) }, { step->bytes, step->size } };
	struct wait *record = record_step(step);
	struct timespec now;

	if (step->patch_at >= 0)
		memcpy(step->bytes + step->patch_at, &script->actors[step->target].pid,
		       sizeof(pid_t));
	clock_gettime(CLOCK_REALTIME, &now);
	header.sec = now.tv_sec + step->padding;
	header.nsec = now.tv_nsec;
	record->end_ns = now_ns();
	MUST(sendmsg(fd, &(struct msghdr){ &address, sizeof(address), parts, 2 }, 0) > 0);
	close(fd);
}

static void hog_cpu(const struct step *step)
{
	int64_t until_ns = now_ns() + step->number * NS_PER_MS;

	MUST(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 }) == 0);
	/* The emulator only counts these. */
	while (now_ns() < until_ns)
		for (int i = 0; i < 100; i++)
			__asm__ volatile(".rept 400; nop; .endr");
}

/* Mainline lets only root move another user's process. */
static void write_as_root(const char *path, int number)
{
	MUST(prctl(PR_SET_SECUREBITS, SECBIT_NO_SETUID_FIXUP) == 0 &&
	     syscall(SYS_setresuid, -1, 0, -1) == 0);
	write_number(path, number);
	MUST(syscall(SYS_setresuid, -1, UID_SYSTEM, -1) == 0);
}

static void read_no_command(void *unused)
{
	sleep_forever();
}

static void press_key(void *unused)
{
	deliver(start_system_ui((struct app){ .name = "ui" })->windows, (struct send){ KEY });
}

/* Android extends some limits by this. */
static void note_run_delay(const struct actor *actor)
{
	int64_t delay_ns = run_delay_ns(actor->pid);
	char text[32];

	snprintf(text, sizeof(text), "%d.run_delay_ns", actor->pid);
	if (delay_ns >= 0)
		note(text, delay_ns);
}

static void take_step(struct step *step)
{
	if (!strcmp(step->verb, "log")) {
		write_log(step);
	} else if (!strcmp(step->verb, "key")) {
		struct wait *record = record_step(step);

		join_thread(start_thread("InputDispatcher", press_key, NULL));
		/* It is seen at the next sweep. */
		record->end_ns = now_ns() + 260 * NS_PER_MS;
	} else if (!strcmp(step->verb, "hog")) {
		hog_cpu(step);
	} else if (!strcmp(step->verb, "kill")) {
		struct wait *record;

		note_run_delay(&script->actors[step->target]);
		record = record_step(step);
		kill_process(script->actors[step->target].pid);
		record->end_ns = now_ns();
	} else if (!strcmp(step->verb, "cgroup")) {
		write_as_root(step->word, script->actors[step->target].pid);
	} else if (!strcmp(step->verb, "write")) {
		struct wait *record = record_step(step);

		write_as_root(step->word, step->number);
		record->end_ns = now_ns();
	} else if (!strcmp(step->verb, "debugger")) {
		start_thread("JDWP Command Re", read_no_command, NULL);
	} else if (!strcmp(step->verb, "hold")) {
		script->actors[step->target].hold_ms = step->number;
	} else if (step->hold_ms) {
		start_thread("client", send_call, step);
	} else if (strcmp(step->verb, "rest") != 0) {
		send_call(step);
	}
}

static void take_steps(int index)
{
	for (struct step *step = script->steps; step < script->steps + script->step_count; step++) {
		int64_t due_ns = script->zero_ns + step->at_ms * NS_PER_MS;
		const struct timespec due = { due_ns / NS_PER_S, due_ns % NS_PER_S };

		if (step->actor != index)
			continue;
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
		take_step(step);
	}
}

static void join_in(int index)
{
	self = &script->actors[index];
	self->pid = getpid();
	/* The library's pool is never started, so nothing calls this object as a function. */
	binder_publish(self->name, serve_by_sleeping);
	raw_serve(take_call);
}

static void find_peers(int index)
{
	for (struct step *step = script->steps; step < script->steps + script->step_count; step++) {
		if (step->actor == index && step->target != index && !peers[step->target])
			peers[step->target] = binder_lookup(script->actors[step->target].name);
	}
}

static void play_app(void *argument)
{
	const struct role *role = argument;

	script = role->script;
	join_in(role->index);
	gate_pass(script->go);
	find_peers(role->index);
	gate_open(script->ready);
	while (!script->zero_ns)
		sleep_ms(400);
	take_steps(role->index);
	sleep_forever();
}

static void play_system_server(void *argument)
{
	script = argument;
	join_in(0);
	for (int i = 1; i < script->actor_count; i++) {
		struct role *role = shared_alloc(sizeof(*role));

		*role = (struct role){ script, i };
		note(script->actors[i].name,
		     spawn(script->actors[i].name, script->actors[i].uid, play_app, role));
	}
	for (int i = 1; i < script->actor_count; i++)
		gate_open(script->go);
	find_peers(0);
	for (int i = 1; i < script->actor_count; i++)
		gate_pass(script->ready);
	script->zero_ns = now_ns() + NS_PER_S;
	take_steps(0);
	for (int i = 1; i < script->actor_count; i++)
		note_run_delay(&script->actors[i]);
}

SCENARIO(timer_script)
{
	read_script();
	script->ready = gate_new();
	script->go = gate_new();
	await_exit(spawn(script->actors[0].name, UID_SYSTEM, play_system_server, script));
}
