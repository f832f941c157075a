// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A replay as a Perfetto trace: waits are slices, and chains are flows. */

#include "report/replay.h"
#include "util/stream.h"

struct output *perfetto_output_new(struct stream *stream, const struct replay *replay);
