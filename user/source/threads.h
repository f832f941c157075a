// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Binder and looper waits, from the thread table and from the ring buffer. */

#include "source/source.h"

void sweep_threads(struct source *source);
void handle_call_done(struct source *source, const struct call_done_record *record);
void handle_looper_done(struct source *source, const struct looper_done_record *record);
/* Gives the main thread of every app that is already running a schedstat. */
void watch_running_apps(struct source *source);
