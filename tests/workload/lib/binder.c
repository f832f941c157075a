// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "binder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "parcel.h"

#define MAX_BATCHED 8
#define ANDROID_HEAP_TAG (0xb4ull << 56)

/* As in libbinder, commands collect in `out` and leave with the thread's next ioctl. */
static __thread struct {
	char out[1024], in[256];
	size_t out_size, in_size, in_offset;
	int64_t read_ns;
	bool tagged;
	int mte;
	struct parcel unsent[MAX_BATCHED];
	size_t unsent_count;
} io;

union return_data {
	struct binder_transaction_data transaction;
	struct binder_ptr_cookie node;
};

static int device = -1;
static binder_handler *context_handler;

static int open_device(const char *path)
{
	size_t receive_bytes = (1u << 20) - 2 * sysconf(_SC_PAGESIZE);
	int fd = open(path, O_RDWR | O_CLOEXEC);

	MUST(fd >= 0);
	MUST(mmap(NULL, receive_bytes, PROT_READ, MAP_PRIVATE | MAP_NORESERVE, fd, 0) !=
	     MAP_FAILED);
	return fd;
}

static void open_own_device(void)
{
	device = open_device(BINDER_DEVICE);
}

static int driver(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, open_own_device);
	return device;
}

static binder_uintptr_t address_of(const void *pointer)
{
	return (uintptr_t)pointer | (io.tagged && pointer ? ANDROID_HEAP_TAG : 0);
}

/* Under MTE, a copy that only a pointer with its tag can read. The next granule has another tag. */
static binder_uintptr_t readable_at(const void *bytes, size_t size)
{
#ifdef __aarch64__
	if (io.mte && size) {
		char *copy = mmap(NULL, size + 16, PROT_READ | PROT_WRITE | PROT_MTE,
				  MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
		volatile char *tagged = copy + ANDROID_HEAP_TAG;

		MUST(copy != MAP_FAILED);
		for (size_t at = 0; at < size; at += 16)
			__asm__ volatile(".arch armv8.5-a+memtag\nstg %0, [%0]"
					 :
					 : "r"(tagged + at)
					 : "memory");
		for (size_t at = 0; at < size; at++)
			tagged[at] = ((const char *)bytes)[at];
		return (uintptr_t)tagged;
	}
#endif
	return address_of(bytes);
}

static void use_tags(bool tagged, int mte)
{
#ifdef __aarch64__
	if (tagged || mte)
		MUST(prctl(PR_SET_TAGGED_ADDR_CTRL, PR_TAGGED_ADDR_ENABLE | mte, 0, 0, 0) == 0);
	io.tagged = tagged;
	io.mte = mte;
#endif
}

static void put_command(uint32_t command, const void *data)
{
	size_t size = _IOC_SIZE(command);

	MUST(io.out_size + sizeof(command) + size <= sizeof(io.out));
	memcpy(io.out + io.out_size, &command, sizeof(command));
	if (data)
		memcpy(io.out + io.out_size + sizeof(command), data, size);
	io.out_size += sizeof(command) + size;
}

static void put_transaction(uint32_t command, struct binder_transaction_data transaction,
			    struct parcel built)
{
	struct parcel *parcel;

	MUST(io.unsent_count < MAX_BATCHED);
	parcel = &io.unsent[io.unsent_count++];
	*parcel = built;
	transaction.data_size = parcel->size;
	transaction.data.ptr.buffer = readable_at(parcel->data, parcel->size);
	transaction.offsets_size = parcel->has_object ? sizeof(parcel->object_offset) : 0;
	transaction.data.ptr.offsets = address_of(&parcel->object_offset);
	put_command(command, &transaction);
}

static void exchange(bool read)
{
	struct binder_write_read request = {
		.write_size = io.out_size,
		.write_buffer = readable_at(io.out, io.out_size),
		.read_size = read ? sizeof(io.in) : 0,
		.read_buffer = address_of(io.in),
	};

	while (ioctl(driver(), BINDER_WRITE_READ, address_of(&request)))
		MUST(errno == EINTR);
	if (read) {
		io.read_ns = now_ns();
		io.in_size = request.read_consumed;
		io.in_offset = 0;
	}
	/* The driver stops at a command that fails. */
	io.out_size -= request.write_consumed;
	memmove(io.out, io.out + request.write_consumed, io.out_size);
	while (!io.out_size && io.unsent_count)
		free(io.unsent[--io.unsent_count].data);
}

static uint32_t next_return(union return_data *data)
{
	uint32_t command;

	while (io.in_offset >= io.in_size)
		exchange(true);
	memcpy(&command, io.in + io.in_offset, sizeof(command));
	MUST(_IOC_SIZE(command) <= sizeof(*data));
	memcpy(data, io.in + io.in_offset + sizeof(command), _IOC_SIZE(command));
	io.in_offset += sizeof(command) + _IOC_SIZE(command);
	return command;
}

/* A handle lives only as long as the buffer that brought it, unless it is acquired. */
static uint32_t keep_handle(const struct flat_binder_object *object)
{
	if (object->hdr.type != BINDER_TYPE_HANDLE)
		return 0;
	put_command(BC_ACQUIRE, &object->handle);
	return object->handle;
}

static struct reply await_result(bool wants_reply);

static void send_reply(const struct incoming *call)
{
	struct parcel_body body = { .args = { call->reply_value } };

	if (call->reply_fd >= 0) {
		body.object.hdr.type = BINDER_TYPE_FD;
		body.object.handle = call->reply_fd;
	} else if (call->reply_handle) {
		body.object.hdr.type = BINDER_TYPE_HANDLE;
		body.object.handle = call->reply_handle;
	}
	put_transaction(BC_REPLY, (struct binder_transaction_data){ 0 }, parcel_build(NULL, &body));
	await_result(false);
	if (call->reply_fd >= 0)
		close(call->reply_fd);
}

static void serve(const struct binder_transaction_data *transaction)
{
	binder_handler *handler = (binder_handler *)(uintptr_t)transaction->target.ptr;
	struct parcel_body body = parcel_read(transaction);
	struct incoming call = {
		.code = transaction->code,
		.sender_pid = transaction->sender_pid,
		.handle = keep_handle(&body.object),
		.reply_fd = -1,
	};

	if (body.wait_index >= 0) {
		struct wait *wait = recorded_wait(body.wait_index);

		wait->taken_ns = io.read_ns;
		wait->peer_pid = getpid();
		wait->peer_tid = gettid();
	}
	memcpy(call.args, body.args, sizeof(call.args));
	(handler ? handler : context_handler)(&call);
	put_command(BC_FREE_BUFFER, &transaction->data.ptr.buffer);
	if (body.wait_index >= 0)
		recorded_wait(body.wait_index)->answered_ns = now_ns();
	if (!(transaction->flags & TF_ONE_WAY))
		send_reply(&call);
}

static void start_pool_thread(bool requested);

static void handle_return(uint32_t command, const union return_data *data)
{
	if (command == BR_TRANSACTION)
		serve(&data->transaction);
	else if (command == BR_INCREFS)
		put_command(BC_INCREFS_DONE, &data->node);
	else if (command == BR_ACQUIRE)
		put_command(BC_ACQUIRE_DONE, &data->node);
	else if (command == BR_SPAWN_LOOPER)
		start_pool_thread(true);
}

static struct reply take_reply(const struct binder_transaction_data *transaction)
{
	struct parcel_body body = parcel_read(transaction);
	struct reply reply = {
		.value = body.args[0],
		.handle = keep_handle(&body.object),
		.fd = body.object.hdr.type == BINDER_TYPE_FD ? (int)body.object.handle : -1,
	};

	put_command(BC_FREE_BUFFER, &transaction->data.ptr.buffer);
	return reply;
}

static struct reply await_result(bool wants_reply)
{
	/* Older headers lack BR_TRANSACTION_PENDING_FROZEN. */
	const uint32_t pending_frozen = _IO('r', 20);
	union return_data data = { 0 };

	for (;;) {
		uint32_t command = next_return(&data);

		if (command == BR_REPLY)
			return take_reply(&data.transaction);
		if (command == BR_DEAD_REPLY)
			return (struct reply){ .error = "dead", .fd = -1 };
		if (command == BR_FAILED_REPLY)
			return (struct reply){ .error = "failed", .fd = -1 };
		if (command == BR_FROZEN_REPLY)
			return (struct reply){ .error = "frozen", .fd = -1 };
		if (!wants_reply &&
		    (command == BR_TRANSACTION_COMPLETE || command == BR_ONEWAY_SPAM_SUSPECT ||
		     command == pending_frozen))
			return (struct reply){ .fd = -1 };
		handle_return(command, &data);
	}
}

/* MTE=sync or MTE=async in the environment. */
static int mte_mode(void)
{
	const char *mode = getenv("MTE");

	if (!mode)
		return 0;
	return strcmp(mode, "sync") ? PR_MTE_TCF_ASYNC : PR_MTE_TCF_SYNC;
}

uint64_t binder_parcel_address(const void *bytes, size_t size)
{
	use_tags(false, mte_mode());
	return readable_at(bytes, size);
}

/* A call without a record is oneway. */
static void put_call(uint32_t handle, const struct call *call, const struct wait *wait)
{
	struct parcel_body body = { .wait_index = wait ? (int64_t)wait->index : -1 };
	struct binder_transaction_data transaction = {
		.target.handle = handle,
		.code = call->code,
		.flags = TF_ACCEPT_FDS | (wait ? 0 : TF_ONE_WAY),
	};

	driver();
	use_tags(call->tagged, mte_mode());
	memcpy(body.args, call->args, sizeof(body.args));
	if (call->object) {
		body.object.hdr.type = BINDER_TYPE_BINDER;
		body.object.binder = (uintptr_t)call->object;
	}
	put_transaction(BC_TRANSACTION, transaction, parcel_build(call, &body));
}

struct reply binder_call(uint32_t handle, const struct call *call)
{
	struct wait *wait = record_wait("binder");
	struct reply reply;

	wait->label = call->label;
	wait->interface = call->interface;
	wait->code = call->code;
	wait->pid = getpid();
	wait->tid = gettid();
	put_call(handle, call, wait);
	wait->start_ns = now_ns();
	reply = await_result(true);
	wait->end_ns = io.read_ns;
	wait->error = reply.error;
	wait->outcome = reply.error ? "failed" : "finished";
	return reply;
}

void binder_batch_oneway(uint32_t handle, const struct call *call)
{
	put_call(handle, call, NULL);
}

const char *binder_oneway(uint32_t handle, const struct call *call)
{
	put_call(handle, call, NULL);
	return await_result(false).error;
}

__attribute__((noreturn)) static void serve_forever(uint32_t announcement)
{
	union return_data data = { 0 };

	put_command(announcement, NULL);
	for (;;)
		handle_return(next_return(&data), &data);
}

void binder_join_pool(void)
{
	serve_forever(BC_ENTER_LOOPER);
}

static void first_pool_thread(void *unused)
{
	serve_forever(BC_ENTER_LOOPER);
}

static void requested_pool_thread(void *unused)
{
	serve_forever(BC_REGISTER_LOOPER);
}

static void start_pool_thread(bool requested)
{
	static atomic_uint count;
	char name[32];

	snprintf(name, sizeof(name), "binder:%d_%X", getpid(), ++count);
	start_thread(name, requested ? requested_pool_thread : first_pool_thread, NULL);
}

void binder_start_pool(unsigned int threads)
{
	uint32_t on_request = threads - 1;

	if (!threads)
		return;
	MUST(ioctl(driver(), BINDER_SET_MAX_THREADS, &on_request) == 0);
	start_pool_thread(false);
}

void binder_become_context_manager(binder_handler *handler)
{
	context_handler = handler;
	/* The driver lets go of the previous scenario's manager a moment after its death. */
	while (ioctl(driver(), BINDER_SET_CONTEXT_MGR, 0)) {
		MUST(errno == EBUSY);
		sleep_ms(10);
	}
}

void binder_wait_on_other_device(const char *path)
{
	const uint32_t enter = BC_ENTER_LOOPER;
	char returned[64];
	struct binder_write_read request = { .write_size = sizeof(enter),
					     .write_buffer = (uintptr_t)&enter,
					     .read_size = sizeof(returned),
					     .read_buffer = (uintptr_t)returned };
	int other = open_device(path);

	for (;; request.read_consumed = 0)
		MUST(!ioctl(other, BINDER_WRITE_READ, &request) || errno == EINTR);
}

void binder_freeze(pid_t pid, bool frozen)
{
	struct binder_freeze_info request = { .pid = pid, .enable = frozen, .timeout_ms = 100 };

	MUST(ioctl(driver(), BINDER_FREEZE, &request) == 0);
}
