// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* --stacks: decides whose stacks to take and when, and hands them to the symboliser. */

#include "source/tracer.h"

/* On failure it has said why. */
int sampler_attach(struct tracer *tracer);
