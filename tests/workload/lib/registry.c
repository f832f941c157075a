// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A tiny servicemanager, and servers that register with it. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "binder.h"
#include "zygote.h"

#define REGISTRY_HANDLE 0
#define REGISTRY_INTERFACE "android.os.IServiceManager"
#define MAX_SERVICES 1024

enum {
	GET_SERVICE = 1,
	ADD_SERVICE = 3
};

/* Names are shared, so that a client waits for one without calling again and again. */
static struct directory {
	atomic_int count;
	struct service {
		char name[PROCESS_NAME_BYTES];
		uint32_t handle; /* valid in the registry's process */
		atomic_bool published;
	} services[MAX_SERVICES];
} *directory;

struct server {
	char name[PROCESS_NAME_BYTES];
	unsigned int threads;
	binder_handler *handler;
	sem_t *ready;
};

bool binder_available(void)
{
	return access(BINDER_DEVICE, F_OK) == 0;
}

static void serve_registry(struct incoming *call)
{
	struct service *service = &directory->services[call->args[0]];

	if (call->code == ADD_SERVICE)
		service->handle = call->handle;
	else if (call->code == GET_SERVICE)
		call->reply_handle = service->handle;
}

static void registry_main(void *ready)
{
	binder_become_context_manager(serve_registry);
	gate_open(ready);
	binder_join_pool();
}

void registry_init(void)
{
	directory = shared_alloc(sizeof(*directory));
}

void registry_start(void)
{
	sem_t *ready = gate_new();

	if (!binder_available())
		return;
	/* The driver ties the role to one uid until the next boot; other programs take it as root.
	 */
	spawn("servicemanager", 0, registry_main, ready);
	gate_pass(ready);
}

void binder_publish(const char *name, binder_handler *handler)
{
	int index = directory->count++;
	struct call add = { REGISTRY_INTERFACE, ADD_SERVICE, { index }, .object = handler };

	MUST(index < MAX_SERVICES);
	snprintf(directory->services[index].name, PROCESS_NAME_BYTES, "%s", name);
	MUST(!binder_call(REGISTRY_HANDLE, &add).error);
	directory->services[index].published = true;
}

static int find_service(const char *name)
{
	for (int i = directory->count - 1; i >= 0; i--)
		if (directory->services[i].published && !strcmp(directory->services[i].name, name))
			return i;
	return -1;
}

uint32_t binder_lookup(const char *name)
{
	struct call get = { .interface = REGISTRY_INTERFACE, .code = GET_SERVICE };
	uint32_t handle;

	while ((get.args[0] = find_service(name)) < 0)
		sleep_ms(10);
	handle = binder_call(REGISTRY_HANDLE, &get).handle;
	MUST(handle);
	return handle;
}

static void server_main(void *arg)
{
	const struct server *server = arg;

	binder_publish(server->name, server->handler);
	binder_start_pool(server->threads);
	gate_open(server->ready);
	sleep_forever();
}

pid_t start_server(const char *name, uid_t uid, unsigned int threads, binder_handler *handler)
{
	struct server *server = shared_alloc(sizeof(*server));
	pid_t pid;

	*server = (struct server){ .threads = threads, .handler = handler, .ready = gate_new() };
	snprintf(server->name, sizeof(server->name), "%s", name);
	pid = spawn(name, uid, server_main, server);
	gate_pass(server->ready);
	return pid;
}

void serve_by_sleeping(struct incoming *call)
{
	sleep_ms(call->args[0]);
}
