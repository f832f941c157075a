// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The flags for writing and reading recordings. */

#include "cli/flag.h"

extern const struct flag_group recording_flags;
