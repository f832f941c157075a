// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* bionic declares these system calls, and glibc does not. */
#pragma once

#include <linux/capability.h>
extern "C" int capget(cap_user_header_t, cap_user_data_t),
	capset(cap_user_header_t, cap_user_data_t);
