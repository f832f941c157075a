// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Text for a person at an 80-column terminal. */

#include "output/output.h"
#include "util/buffer.h"
#include "util/stream.h"

struct output *text_output_new(struct stream *stream, bool colour);
/* Only a terminal gets colour, and only if NO_COLOR does not forbid it. */
bool wants_colour(int fd);
void text_output_fold_repeats(struct output *output);
/* No line for the start, and a last one that only counts what is stuck. */
void text_output_only_stuck(struct output *output, const bool *none_chosen);
