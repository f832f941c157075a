// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Stacks that are read from outside, while a thread is off the CPU. Only for a subprocess. */

#include "core/facts.h"
#include "stacks/stack_request.h"

/* If not, what has been read of the thread belongs to another moment than the request. */
bool stood_still(const struct stack_request *request);
/* A thread that has not run has the same stack, so a long wait is read only once. */
void remember_snapshot(const struct stack_request *request, const struct stack_fact *stack);
bool recall_snapshot(const struct stack_request *request, struct stack_fact *stack);
