// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* `doctor --report`: what it takes to fix a mismatch with a device, and nothing that an app chose.
 */

#include "cli/options.h"

/* Before the checks, which then go into the file too. On failure these have said why. */
int device_report_open(const char *path);
/* Watches for a while if the device is usable, and closes the file. */
int device_report_finish(struct options *options, bool usable);
