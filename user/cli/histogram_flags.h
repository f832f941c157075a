// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The flags for histograms and metrics. */

#include "util/base.h"

struct histogram_options {
	const char *metrics; /* where to listen, or NULL */
};

extern const struct flag_group histogram_flags;
