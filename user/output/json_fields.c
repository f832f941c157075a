// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/json_fields.h"

#include "output/json_writer.h"

void json_add_process(struct buffer *out, const struct process *process)
{
	json_nonzero(out, "pid", process->pid);
	json_string(out, "process", process->name);
}

void json_add_call(struct buffer *out, const struct call *call)
{
	json_string(out, "interface", call ? call->interface : NULL);
	json_number(out, "code", call ? call->code : UNKNOWN_COUNT);
	json_string(out, "method", call ? call->method : NULL);
}
