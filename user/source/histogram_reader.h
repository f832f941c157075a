// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Empties the kernel's histograms into facts: in short steps, once a period and on request. */

#include "source/source.h"
#include "util/loop.h"

struct histogram_reader;

/* Embed it, and get back to the outer struct with CONTAINER_OF. */
struct flush_request {
	void (*done)(struct flush_request *request);
};

/* Needs settings.histograms. Returns NULL, and has said why, on failure. */
struct histogram_reader *histogram_reader_open(struct source *source, struct loop *loop,
					       uint64_t period_ns);
/* Closing the plugin frees the reader. */
struct plugin *histogram_reader_plugin(struct histogram_reader *reader);
/*
 * Calls back, from a timer, once every wait that has ended by now is in a fact. Only one request
 * can be pending.
 */
void histograms_flush(struct histogram_reader *reader, struct flush_request *request);
