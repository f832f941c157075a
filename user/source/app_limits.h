// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Gathers the evidence for limits that no parcel holds. Both files can block, hence the job. */

#include "source/source.h"
#include "timers/timers.h"

struct job *app_limits_new(void);
/* At each sweep, before timers_review(). */
void app_limits_gather(struct job *job, struct source *source, struct timers *timers);
