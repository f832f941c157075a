// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * The optional parts of a live run. Each reads the options, and adds its plugins and outputs to
 * the session. On failure it has said why.
 */

struct session;

int timers_attach(struct session *session);
int histograms_attach(struct session *session);
int metrics_attach(struct session *session);
int stacks_attach(struct session *session);
int recording_attach(struct session *session);
int silence_attach(struct session *session);
