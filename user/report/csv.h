// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Waits as CSV, written as they end. The histograms' CSV is among the renderers. */

#include "report/replay.h"
#include "util/stream.h"

struct output *csv_output_new(struct stream *stream, const struct replay *replay);
