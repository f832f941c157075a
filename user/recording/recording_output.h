// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* --write: the recording as an output of a live run. */

#include "output/output.h"
#include "recording/rotation.h"
#include "util/async_writer.h"
#include "util/loop.h"

/*
 * Once in a process, and before `out` has any text: `out` then shows an alarm only after the file
 * has it. Returns NULL, and has said why, on failure.
 */
struct output *recording_output_open(const struct loop *loop, const struct rules *rules,
				     const struct recording_options *options, struct writer *out);
