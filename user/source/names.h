// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Names for pids and for interface ids. */

#include "source/source.h"

struct names *names_new(void);
void names_free(struct names *names);

/* `slot` is the process's place in the kernel's table, or 0 if the caller does not know it. */
void name_process(struct source *source, uint32_t pid, uint32_t slot, struct process *process);
void name_call(struct source *source, uint64_t interface_id, uint32_t code, struct call *call);
/* Leaves `name` empty where the token may just as well be a parcel's payload. */
void decode_interface(const struct interface_token *token, char name[NAME_BYTES]);
