// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The flags for histograms and metrics. */

#include "core/histogram_set.h"

struct histogram_options {
	struct histogram_view view;
	bool by_given;
	const char *metrics; /* where to listen, or NULL */
};

extern const struct flag_group histogram_flags;
