// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* How things are put in words. The results hold untrusted names as they are: escape them. */

#include "core/lines.h"
#include "util/buffer.h"

/* com.example.app (1234) */
void format_process(struct buffer *out, const struct process *process);
/* RenderThread (1240) of com.example.app */
void format_thread(struct buffer *out, const struct thread *thread);
/* IActivityManager.startService, or IActivityManager code 34 */
void format_call(struct buffer *out, const struct call *call);
/* What is being waited for: key event 42, or IFoo code 3 to system_server (900) */
void format_wait(struct buffer *out, const struct wait *wait);
