// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Android's other timers, method names, window titles and Android's own ANRs, as facts. */

#include "core/rules.h"
#include "source/source.h"
#include "util/loop.h"

/* `framework` is from --framework, or NULL. Returns NULL, and has said why, on failure. */
struct plugin *timer_source_open(struct source *source, struct loop *loop,
				 const struct rules *rules, const char *framework);
/* Only its names for methods, which need nothing of system_server or logd. */
struct plugin *method_source_open(const struct rules *rules, const char *framework);
