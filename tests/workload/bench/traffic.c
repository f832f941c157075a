// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "traffic.h"

#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#define ACTIVITY_MANAGER "android.app.IActivityManager"
#define PLAIN_CODE 83 /* starts or ends no ANR timer */
#define UID_BYSTANDER 2000

/* A BitTube: a seqpacket pair with the options of an input channel. */
struct tube {
	struct meter *meter;
	uint32_t first_word;
	size_t size;
	int fd; /* the sender's end */
};

struct caller {
	struct meter *meter;
	uint32_t handle;
};

static struct app *start_bench_app(void (*on_resume)(const struct app *), void *data)
{
	return start_app(
		(struct app){ .name = "com.example.bench", .on_resume = on_resume, .data = data });
}

static void serve_at_once(struct incoming *call)
{
	if (call->args[0])
		gate_open((sem_t *)(intptr_t)call->args[0]);
}

static void call_and_wait(void *arg)
{
	const struct caller *caller = arg;

	slice_begin(caller->meter, "AIDL::java::IActivityManager::checkPermission::client");
	MUST(!binder_call(caller->handle, &(struct call){ ACTIVITY_MANAGER, PLAIN_CODE }).error);
	slice_end(caller->meter);
}

static void call_oneway(void *arg)
{
	const struct caller *caller = arg;
	const struct call call = { ACTIVITY_MANAGER,
				   PLAIN_CODE,
				   { (intptr_t)caller->meter->served } };

	slice_begin(caller->meter, "AIDL::java::IActivityManager::noteWakeupAlarm::client");
	MUST(!binder_oneway(caller->handle, &call));
	slice_end(caller->meter);
	gate_pass(caller->meter->served);
}

static void make_calls(const struct app *app)
{
	struct meter *meter = app->data;

	meter_serve(meter, call_and_wait, &(struct caller){ meter, binder_lookup(meter->service) });
}

static void make_oneway_calls(const struct app *app)
{
	struct meter *meter = app->data;

	meter_serve(meter, call_oneway, &(struct caller){ meter, binder_lookup(meter->service) });
}

static void prepare_binder(struct meter *meter)
{
	binder_publish(meter->service, serve_at_once);
	start_bench_app(make_calls, meter);
}

/* With a server that shares no lock of the driver's with another pair. */
static void prepare_lone_binder(struct meter *meter)
{
	start_server(meter->service, UID_SYSTEM, 1, serve_at_once);
	start_bench_app(make_calls, meter);
}

static void prepare_oneway(struct meter *meter)
{
	binder_publish(meter->service, serve_at_once);
	start_bench_app(make_oneway_calls, meter);
}

static void handle_touch(struct event *event)
{
	const struct meter *meter = event->app->data;

	slice_begin(meter,
		    "deliverInputEvent src=0x1002 eventTimeNano=1234567890000 id=0x1234abcd");
	slice_end(meter);
	slice_begin(meter, "sendMessage(inputChannel=com.example.bench, seq=0x1234, type=0x2)");
	finish_event(event);
	slice_end(meter);
}

static void touch(void *arg)
{
	struct window *window = arg;
	const struct meter *meter = window->app->data;

	slice_begin(meter, "startDispatchCycleLocked(inputChannel=com.example.bench)");
	slice_begin(meter, "sendMessage(inputChannel=com.example.bench, seq=0x1234, type=0x1)");
	MUST(send_event(window, (struct send){ MOTION }));
	slice_end(meter);
	slice_end(meter);
	await_finishes(window);
}

static void dispatch_touches(void *arg)
{
	struct app *app = arg;

	meter_serve(app->data, touch, app->windows);
}

static void prepare_input(struct meter *meter)
{
	struct app config = { .name = "com.example.bench",
			      .on_event = handle_touch,
			      .data = meter };

	start_thread("InputDispatcher", dispatch_touches, start_app(config));
}

static void open_tube(struct incoming *call)
{
	struct tube *tube = (struct tube *)(intptr_t)call->args[0];
	int fds[2];

	channel_open(fds);
	tube->fd = fds[0];
	call->reply_fd = fds[1];
}

static void listen_to_tube(const struct app *app)
{
	struct tube *tube = app->data;
	const struct call connect = { "android.gui.IConnection", 1, { (intptr_t)tube } };
	int fd = binder_call(binder_lookup(tube->meter->service), &connect).fd;
	struct epoll_event ready = { .events = EPOLLIN };
	int looper = epoll_create1(EPOLL_CLOEXEC);
	char bytes[MESSAGE_MAX_BYTES];

	MUST(epoll_ctl(looper, EPOLL_CTL_ADD, fd, &ready) == 0);
	for (;;) {
		epoll_pwait(looper, &ready, 1, -1, NULL);
		if (recv(fd, bytes, sizeof(bytes), MSG_DONTWAIT) > 0)
			gate_open(tube->meter->served);
	}
}

static void send_packet(void *arg)
{
	const struct tube *tube = arg;
	uint32_t words[64] = { tube->first_word, 1, 1, 1 };

	MUST(send(tube->fd, words, tube->size, MSG_DONTWAIT | MSG_NOSIGNAL) > 0);
	gate_pass(tube->meter->served);
}

static void send_packets(void *arg)
{
	struct tube *tube = arg;

	meter_serve(tube->meter, send_packet, tube);
}

static struct tube *new_tube(struct meter *meter, uint32_t first_word, size_t size)
{
	struct tube *tube = shared_alloc(sizeof(*tube));

	*tube = (struct tube){ .meter = meter, .first_word = first_word, .size = size };
	return tube;
}

static void surfaceflinger_main(void *arg)
{
	struct tube *tube = arg;

	binder_publish(tube->meter->service, open_tube);
	binder_start_pool(4);
	join_thread(start_thread("app", send_packets, tube));
}

static void prepare_vsync(struct meter *meter)
{
	struct tube *tube = new_tube(meter, 0x7673796e /* 'vsyn' */, 216);

	spawn("surfaceflinger", UID_SYSTEM, surfaceflinger_main, tube);
	start_bench_app(listen_to_tube, tube);
}

/* The worst case: a sensor event comes from system_server, and is as long as a key. */
static void prepare_sensor(struct meter *meter)
{
	struct tube *tube = new_tube(meter, 104, 104);

	binder_publish(meter->service, open_tube);
	start_thread("SensorService", send_packets, tube);
	start_bench_app(listen_to_tube, tube);
}

static void ping(void *arg)
{
	const int *fds = arg;
	char byte = 0;

	MUST(write(fds[1], &byte, 1) == 1 && read(fds[0], &byte, 1) == 1);
}

static void ping_pong_main(void *meter)
{
	int there[2], back[2];
	char byte;

	MUST(pipe(there) == 0 && pipe(back) == 0);
	if (fork() == 0) {
		close(there[1]);
		while (read(there[0], &byte, 1) == 1)
			MUST(write(back[1], &byte, 1) == 1);
		_exit(0);
	}
	meter_serve(meter, ping, (int[]){ back[0], there[1] });
}

/* A child of the zygote would be an app, whose main thread is no bystander. */
static void start_daemons(void *meter)
{
	if (fork() == 0)
		ping_pong_main(meter);
	sleep_forever();
}

static void prepare_pipe(struct meter *meter)
{
	spawn("daemon", UID_BYSTANDER, start_daemons, meter);
}

static void take_handovers(void *arg)
{
	sem_t *gates = arg;

	for (;;) {
		gate_pass(&gates[0]);
		gate_open(&gates[1]);
	}
}

static void hand_over(void *arg)
{
	sem_t *gates = arg;

	gate_open(&gates[0]);
	gate_pass(&gates[1]);
}

static void make_handovers(void *meter)
{
	sem_t gates[2];

	MUST(!sem_init(&gates[0], 0, 0) && !sem_init(&gates[1], 0, 0));
	start_thread("pool-1-thread-2", take_handovers, gates);
	meter_serve(meter, hand_over, gates);
}

static void start_handovers(const struct app *app)
{
	start_thread("pool-1-thread-1", make_handovers, app->data);
}

/* Between two worker threads of an app, through a futex. */
static void prepare_handover(struct meter *meter)
{
	start_bench_app(start_handovers, meter);
}

static void null_call(void *unused)
{
	syscall(SYS_getppid);
}

static void make_null_calls(const struct app *app)
{
	meter_serve(app->data, null_call, NULL);
}

static void prepare_null(struct meter *meter)
{
	start_bench_app(make_null_calls, meter);
}

void traffic_prepare(const char *kind, struct meter *meter)
{
	static const struct {
		const char *kind;
		void (*prepare)(struct meter *meter);
	} kinds[] = {
		{ "binder", prepare_binder },	  { "input", prepare_input },
		{ "pipe", prepare_pipe },	  { "null", prepare_null },
		{ "vsync", prepare_vsync },	  { "sensor", prepare_sensor },
		{ "oneway", prepare_oneway },	  { "lone_binder", prepare_lone_binder },
		{ "handover", prepare_handover },
	};

	for (size_t i = 0; i < COUNT_OF(kinds); i++) {
		if (!strcmp(kinds[i].kind, kind)) {
			kinds[i].prepare(meter);
			/* Lets every process reach its rest. */
			sleep_ms(50);
			return;
		}
	}
	die("there is no traffic called %s", kind);
}

void lineup_prepare(struct lineup *lineup, int first_arg, bool slices)
{
	const char *kind;

	lineup->count = 0;
	for (long copy = 0; copy < scenario_number(first_arg, 0); copy++) {
		for (int i = first_arg + 2; (kind = scenario_arg(i, NULL)); i++) {
			struct meter *meter = meter_new(scenario_number(first_arg + 1, 0));

			MUST(lineup->count < (int)COUNT_OF(lineup->pairs));
			meter->slices = slices;
			traffic_prepare(kind, meter);
			lineup->pairs[lineup->count].kind = kind;
			lineup->pairs[lineup->count++].meter = meter;
		}
	}
}

void lineup_await_tracer(const struct lineup *lineup)
{
	for (int i = 0; i < lineup->count; i++) {
		lineup->pairs[i].meter->resting = true;
		meter_start(lineup->pairs[i].meter, "");
	}
	await_tracer();
	for (int i = 0; i < lineup->count; i++)
		lineup->pairs[i].meter->resting = false;
	for (int i = 0; i < lineup->count; i++)
		meter_await(lineup->pairs[i].meter);
}

void lineup_run(const struct lineup *lineup, const char *prefix)
{
	char label[32];

	for (int i = 0; i < lineup->count; i++) {
		snprintf(label, sizeof(label), "%s%s", prefix, lineup->pairs[i].kind);
		meter_run(lineup->pairs[i].meter, label);
	}
}
