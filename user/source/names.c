// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/names.h"

#include "anrsnoop.skel.h"
#include "source/name_cache.h"
#include "source/proc_read.h"
#include "util/unicode.h"

/* A process can rename itself, and a pid can be reused. */
#define PROC_READ_VALID_NS SECOND
#define PROC_READ_RETRY_NS (50 * MS)
#define PROC_READ_FALLBACK_NS (10 * SECOND)

#define IDENTIFIER "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.$"

struct names {
	struct name_cache processes;
	struct name_cache interfaces;
};

struct names *names_new(void)
{
	struct names *names = allocate(sizeof(*names));

	names->processes.keep_unused_ns = PROC_READ_FALLBACK_NS;
	names->interfaces.keep_unused_ns = NEVER;
	return names;
}

void names_free(struct names *names)
{
	if (!names)
		return;
	name_cache_clear(&names->processes);
	name_cache_clear(&names->interfaces);
	free(names);
}

static const struct process_slot *slot_of(const struct source *source, uint32_t pid, uint32_t slot)
{
	if (!slot)
		slot = probes_use_map(source->probes.bpf, FIND_PROCESS, pid);
	if (slot >= MAX_PROCESSES || source->probes.processes[slot].pid != pid)
		return NULL;
	return &source->probes.processes[slot];
}

static void copy_from_slot(const struct process_slot *slot, struct process *process)
{
	process->uid = slot->uid;
	COPY_TEXT(process->name, slot->name);
}

static bool is_current(const struct process_slot *slot)
{
	return slot && slot->name[0] && (slot->name_due_ns || slot->exit_ns);
}

void name_process(struct source *source, uint32_t pid, uint32_t slot, struct process *process)
{
	const struct process_slot *known = pid && slot ? slot_of(source, pid, slot) : NULL;
	struct cached_name *entry;

	process->pid = pid;
	process->uid = UNKNOWN_UID;
	process->name[0] = '\0';
	if (!pid)
		return;
	if (is_current(known)) {
		copy_from_slot(known, process);
		return;
	}
	entry = name_cache_use(&source->names->processes, pid, source->now_ns);
	if (source->now_ns >= entry->valid_until_ns ||
	    (known && known->renamed_ns > entry->read_ns + PROC_READ_RETRY_NS)) {
		known = known ?: slot_of(source, pid, 0);
		if (is_current(known))
			copy_from_slot(known, process);
		if (process->name[0] || proc_read_identity(process)) {
			entry->value = *process;
			entry->read_ns = source->now_ns;
		}
		entry->valid_until_ns = source->now_ns + (process->name[0] ? PROC_READ_VALID_NS
									   : PROC_READ_RETRY_NS);
	}
	if (entry->read_ns && source->now_ns - entry->read_ns < PROC_READ_FALLBACK_NS)
		*process = entry->value;
	else if (known)
		copy_from_slot(known, process);
}

void decode_interface(const struct interface_token *token, char name[NAME_BYTES])
{
	size_t bytes = MIN(token->bytes, INTERFACE_BYTES);
	bool believable;

	if (token->form == TOKEN_HIDL) {
		copy_text(name, MIN(bytes + 1, NAME_BYTES), (const char *)token->text);
		believable = !name[strspn(name, IDENTIFIER "@:")] && strchr(name, '@') &&
			     strstr(name, "::I");
	} else {
		utf16_to_utf8(name, NAME_BYTES, token->text, bytes / 2);
		believable = token->form == TOKEN_AIDL ||
			     (strspn(name, IDENTIFIER) == bytes / 2 && strchr(name, '.'));
	}
	if (!believable)
		name[0] = '\0';
}

void name_call(struct source *source, uint64_t interface_id, uint32_t code, struct call *call)
{
	const struct probes_bpf *bpf = source->probes.bpf;
	struct cached_name *entry;

	call->code = code;
	if (!interface_id)
		return;
	entry = name_cache_use(&source->names->interfaces, interface_id, source->now_ns);
	if (!entry->read_ns && probes_use_map(bpf, COPY_INTERFACE, interface_id)) {
		decode_interface(&bpf->bss->interface_result, entry->value.name);
		entry->read_ns = source->now_ns;
	}
	COPY_TEXT(call->interface, entry->value.name);
	FOR_PLUGINS(source, name_method, call);
}
