// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* --metrics: the /metrics endpoint as an output of a live run. */

#include "output/output.h"
#include "util/loop.h"

/* The rules must outlive it. Returns NULL, and has said why, on failure. */
struct output *metrics_output_open(struct loop *loop, const struct rules *rules, const char *where);
