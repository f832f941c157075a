// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* --mapping and --symbols: renames the frames of a recording as it is replayed. */

#include "core/facts.h"
#include "report/report_options.h"

struct frame_names;

/* Returns NULL, and has said why, on failure. The options' paths must outlive it. */
struct frame_names *frame_names_open(const struct report_options *options);
void frame_names_free(struct frame_names *names);
/* Sees every fact. Returns it, or a renamed copy that lasts until the next call. */
const struct fact *frame_names_apply(struct frame_names *names, const struct fact *fact);
/* Says which of the files have named nothing, as those of another build would. */
void frame_names_note_unused(const struct frame_names *names);
