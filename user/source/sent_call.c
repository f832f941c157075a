// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/sent_call.h"

#include <linux/android/binder.h>
#include <string.h>

#include "source/names.h"
#include "source/proc_read.h"

#define REMEMBERED_CALLS 61
#define COMMANDS_BYTES 1024
#define HEADER_WORDS 4

struct sent_call {
	uint64_t switches; /* it holds until the thread runs again */
	uint64_t request_address;
	uint32_t pid;
	uint32_t tid;
	uint32_t code;
	bool found;
	struct interface_token token;
};

static struct sent_call remembered[REMEMBERED_CALLS];

/* The forms are those of read_token() in bpf/binder_parcel.h. */
static void read_token(struct sent_call *sent, const struct binder_transaction_data *transaction)
{
	const uint32_t strict_mode_marker = 1U << 31;
	struct interface_token *token = &sent->token;
	uint32_t words[HEADER_WORDS + INTERFACE_BYTES / 4] = { 0 };
	size_t size = read_memory(sent->pid, transaction->data.ptr.buffer, words,
				  MIN(transaction->data_size, sizeof(words)));
	size_t text_at = 0, bytes = strnlen((const char *)words, size);

	token->form = TOKEN_HIDL;
	if (is_partition_magic(words[2]) || (words[0] & strict_mode_marker)) {
		token->form = is_partition_magic(words[2]) ? TOKEN_AIDL : TOKEN_AIDL_UNMARKED;
		text_at = token->form == TOKEN_AIDL ? HEADER_WORDS : HEADER_WORDS - 1;
		bytes = 2ULL * words[text_at - 1];
	}
	if (4 * text_at + bytes > transaction->data_size)
		return;
	token->bytes = MIN(bytes, INTERFACE_BYTES);
	memcpy(token->text, words + text_at, token->bytes);
}

static bool read_commands(void *data)
{
	struct sent_call *sent = data;
	struct binder_transaction_data transaction = { 0 };
	struct binder_write_read request;
	char commands[COMMANDS_BYTES];
	uint32_t command;
	size_t size;

	if (read_memory(sent->pid, sent->request_address, &request, sizeof(request)) !=
	    sizeof(request))
		return true;
	size = read_memory(sent->pid, request.write_buffer, commands,
			   MIN(request.write_size, sizeof(commands)));
	for (size_t at = 0; !sent->found && at + sizeof(command) + sizeof(transaction) <= size;
	     at += sizeof(command) + _IOC_SIZE(command)) {
		memcpy(&command, commands + at, sizeof(command));
		memcpy(&transaction, commands + at + sizeof(command), sizeof(transaction));
		sent->found = (command == BC_TRANSACTION || command == BC_TRANSACTION_SG) &&
			      !(transaction.flags & TF_ONE_WAY);
	}
	if (sent->found) {
		sent->code = transaction.code;
		read_token(sent, &transaction);
	}
	return true;
}

bool read_sent_call(struct source *source, uint32_t tid, const struct thread_result *thread,
		    struct call *call)
{
	struct sent_call *sent = &remembered[tid % REMEMBERED_CALLS];

	if (sent->tid != tid || sent->switches != thread->switches) {
		struct sent_call request = { .switches = thread->switches,
					     .request_address = thread->arguments[2],
					     .pid = thread->pid,
					     .tid = tid };

		if (!proc_read(thread->pid, read_commands, &request, sizeof(request)))
			return false;
		*sent = request;
	}
	/* Where the driver's own code is known, it has the last word. */
	if (!sent->found || (thread->peer_pid && sent->code != thread->code))
		return false;
	call->code = sent->code;
	decode_interface(&sent->token, call->interface);
	FOR_PLUGINS(source, name_method, call);
	return true;
}
