// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Tells a live run's user of a filter that matches nothing, and keeps --fail-on from passing then.
 */

#include "cli/options.h"
#include "output/output.h"

/* Closing it fails if --fail-on has had nothing to judge. It keeps `none_chosen` up to date. */
struct output *filter_watch_new(const struct options *options, bool *none_chosen);
