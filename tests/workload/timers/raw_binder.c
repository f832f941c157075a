// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "raw_binder.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

typedef void raw_handler(const struct binder_transaction_data *call);

static int library_descriptor(void)
{
	static atomic_int found;

	for (int fd = 3; !found; fd++) {
		char link[32], path[32] = "";

		MUST(fd < 64);
		snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
		if (readlink(link, path, sizeof(path) - 1) > 0 &&
		    (!strcmp(path, BINDER_DEVICE) || !strcmp(path, "/dev/binderfs/binder")))
			found = fd;
	}
	return found;
}

/* Writes one command, or none for 0. Returns the bytes read. */
static size_t talk(uint32_t command, const void *data, char *in, size_t room)
{
	char out[sizeof(command) + sizeof(struct binder_transaction_data)];
	struct binder_write_read request = { .write_size = command ? 4 + _IOC_SIZE(command) : 0,
					     .write_buffer = (uintptr_t)out,
					     .read_size = room,
					     .read_buffer = (uintptr_t)in };

	memcpy(out, &command, sizeof(command));
	if (data)
		memcpy(out + sizeof(command), data, _IOC_SIZE(command));
	while (ioctl(library_descriptor(), BINDER_WRITE_READ, &request))
		MUST(errno == EINTR);
	return request.read_consumed;
}

/* Writes the command, and handles returns until `last`, or a failure. */
static bool exchange(uint32_t command, const void *data, uint32_t last, raw_handler *handler)
{
	uint32_t result = 0;

	for (char in[256]; !result; command = 0) {
		size_t size = talk(command, data, in, sizeof(in));

		for (size_t at = 0; at < size;) {
			struct binder_transaction_data argument = { 0 };
			uint32_t word;

			memcpy(&word, in + at, sizeof(word));
			memcpy(&argument, in + at + sizeof(word), _IOC_SIZE(word));
			at += sizeof(word) + _IOC_SIZE(word);
			if (word == BR_INCREFS || word == BR_ACQUIRE)
				talk(word == BR_INCREFS ? BC_INCREFS_DONE : BC_ACQUIRE_DONE,
				     &argument, NULL, 0);
			if (word == BR_TRANSACTION && handler)
				handler(&argument);
			if (word == BR_TRANSACTION || word == BR_REPLY)
				talk(BC_FREE_BUFFER, &argument.data.ptr.buffer, NULL, 0);
			if (word == BR_TRANSACTION && !(argument.flags & TF_ONE_WAY))
				talk(BC_REPLY, &(struct binder_transaction_data){ 0 }, NULL, 0);
			if (word == last || word == BR_DEAD_REPLY || word == BR_FAILED_REPLY)
				result = word;
		}
	}
	return result == last;
}

bool raw_call(const struct binder_transaction_data *call)
{
	return exchange(BC_TRANSACTION, call,
			call->flags & TF_ONE_WAY ? BR_TRANSACTION_COMPLETE : BR_REPLY, NULL);
}

static void serve_calls(void *handler)
{
	for (uint32_t command = BC_ENTER_LOOPER;; command = 0)
		exchange(command, NULL, BR_ERROR, handler);
}

void raw_serve(raw_handler *handler)
{
	start_thread("binder:raw", serve_calls, handler);
}

void raw_keep_handle(uint32_t handle)
{
	talk(BC_ACQUIRE, &handle, NULL, 0);
}
