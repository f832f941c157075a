// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* doctor's checks for --stacks and --java-stacks. */

#include "cli/options.h"

void check_stack_sources(const struct options *options);
