// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The flags that several commands share, and the list of all groups of flags. */

#include "cli/flag.h"

/* Ends with NULL. */
extern const struct flag_group *const flag_groups[];
