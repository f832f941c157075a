// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The subprocess that reads apps' memory and files, in a sandbox, and names their frames. */

#include "stacks/subprocess.h"

/* It serves a struct stack_request. On failure it has said why. */
int user_stacks_start(struct subprocess *subprocess);
