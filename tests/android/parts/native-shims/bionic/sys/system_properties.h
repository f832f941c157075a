// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* What liblog wants from bionic. */
#pragma once

#include <sys/syscall.h>
#define PROP_VALUE_MAX 92
inline int __system_property_get(const char *, char *value)
{
	return *value = 0;
}
inline void android_set_abort_message(const char *)
{
}
