// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Serves /metrics from the loop, with a bounded share of its time and memory. */

#include "metrics/listener.h"
#include "metrics/registry.h"
#include "util/loop.h"

struct server;

/* The listener and the registry must outlive it. NULL, with errno set, on failure. */
struct server *server_open(struct loop *loop, const struct listener *listener,
			   struct registry *registry);
void server_close(struct server *server);
