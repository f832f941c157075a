// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The registry in Prometheus's text format, a few lines at a time. */

#include "metrics/registry.h"
#include "util/buffer.h"

struct exposition;

struct exposition *exposition_start(struct registry *registry);
/* Adds the next metric or histogram. Returns false, and adds nothing, after the last. */
bool exposition_next(struct exposition *exposition, struct buffer *out);
void exposition_end(struct exposition *exposition);
