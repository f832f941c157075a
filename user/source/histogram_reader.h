// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Empties the kernel's histograms into facts: once a second, in short steps, and when asked. */

#include "series.h"

struct probes_bpf;
struct session;

/* Before the probes attach, or their first waits would find no room. */
void offer_series_slots(const struct probes_bpf *bpf);

/* Embed it, and get back to the outer struct with CONTAINER_OF. */
struct harvest_request {
	void (*done)(struct harvest_request *request);
};

/*
 * Calls back, from a timer, once every wait that has ended by now has been told. Only one request
 * can be pending, and only in a session that wants histograms.
 */
void request_harvest(struct session *session, struct harvest_request *request);
