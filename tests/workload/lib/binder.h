// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Binder clients and servers on raw ioctls, in the manner of libbinder. Calls are recorded. */
#ifndef WORKLOAD_BINDER_H
#define WORKLOAD_BINDER_H

#include "record.h"

#define BINDER_DEVICE "/dev/binder"
#define BINDER_ARGS 4
/* In every parcel, so that a check can prove that payloads reach no output. */
#define PARCEL_SECRET "hunter2-parcel-secret"

/* A call as its server sees it. The reply is sent when the handler returns. */
struct incoming {
	uint32_t code;
	int64_t args[BINDER_ARGS];
	pid_t sender_pid;
	uint32_t handle; /* of the object that came with the call, or 0 */

	int64_t reply_value;
	uint32_t reply_handle; /* 0 for none */
	int reply_fd;	       /* -1 for none; closed once it is sent */
};

typedef void binder_handler(struct incoming *call);

/* Strings must be literals or shared memory. */
struct call {
	const char *interface; /* NULL sends an empty parcel, as a ping does */
	uint32_t code;
	int64_t args[BINDER_ARGS];
	const char *label;	/* for the record */
	binder_handler *object; /* sent along, for the server to call back */
	size_t padding;		/* more bytes of payload */
	int release; /* Android's, for the form of the interface token; 0 is the newest */
	bool tagged; /* arm64: pointers carry a top byte, like those of Android's heap */
};

struct reply {
	const char *error; /* NULL, "dead", "failed" or "frozen" */
	int64_t value;
	uint32_t handle;
	int fd;
};

struct reply binder_call(uint32_t handle, const struct call *call);
/* Returns an error as in struct reply. */
const char *binder_oneway(uint32_t handle, const struct call *call);
/* Holds a oneway call back, to go out in one ioctl with this thread's next binder_call(). */
void binder_batch_oneway(uint32_t handle, const struct call *call);

/* Starts one pool thread. The driver asks for more, up to this many in all. */
void binder_start_pool(unsigned int threads);
/* Makes this thread serve calls. */
__attribute__((noreturn)) void binder_join_pool(void);
/* Makes this thread an idle one of /dev/hwbinder or /dev/vndbinder. */
__attribute__((noreturn)) void binder_wait_on_other_device(const char *path);
void binder_become_context_manager(binder_handler *handler);
/* The address to give the driver for a parcel: with MTE in the environment, a tagged copy's. */
uint64_t binder_parcel_address(const void *bytes, size_t size);
/* BINDER_FREEZE, which Android does before it freezes the cgroup. */
void binder_freeze(pid_t pid, bool frozen);

/* The registry (registry.c) is a servicemanager process, which every scenario has. */
void binder_publish(const char *name, binder_handler *handler);
/* Waits until the name is published. */
uint32_t binder_lookup(const char *name);
/* Spawns a process that publishes handler under the process's name, and serves it. */
pid_t start_server(const char *name, uid_t uid, unsigned int threads, binder_handler *handler);
/* A handler that sleeps for args[0] ms. */
void serve_by_sleeping(struct incoming *call);

void registry_init(void);
void registry_start(void);
bool binder_available(void);

#endif
