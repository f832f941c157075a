// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A call that is older than the probes, as it still lies in its waiting sender's memory. */

#include "source/source.h"

/* Fills in the call. False if the thread's ioctl has sent none, or cannot be read just now. */
bool read_sent_call(struct source *source, uint32_t tid, const struct thread_result *thread,
		    struct call *call);
