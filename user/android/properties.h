// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* What Android says of itself. */

#include "core/rules.h"
#include "util/log.h"

/*
 * Fills the release, unless the user gave one, and the time-out multiplier. Returns -1, with both
 * filled all the same, for a release that is newer than the last one we know.
 */
int detect_android(struct rules *rules, struct problem *problem);
/*
 * Android keeps its zones where glibc cannot read them, so this sets TZ to the offset that its own
 * `date` prints. Call it before any thread starts.
 */
void adopt_android_time_zone(void);
/* 0 for an API level before Android 10's. Later releases than 16 count as 16. */
uint32_t release_of_api_level(unsigned long level);
/* Empty if it is not set. */
void read_property(char *name, char *value, size_t size);
