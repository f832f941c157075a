// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Uids as Android's tools print them. */

#include "util/base.h"

/* 10123, u0_a123, u0a123, u0_i9001, system or u10_system, in any case. */
bool parse_uid(const char *text, uint32_t *uid);
