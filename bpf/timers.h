// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The binder calls that start and end Android's other timers. */

#include "parcel.h"
#include "tracking.h"

/* Runs for every call on the device, oneway ones included. */
static __always_inline bool is_timer_code(__u32 code)
{
	(void)code;
	return false;
}

/* Runs in the sender, before the driver has copied or accepted the call. */
static __always_inline void note_timer_call(__u32 to_pid, __u32 code, bool oneway)
{
	(void)to_pid, (void)code, (void)oneway;
}
