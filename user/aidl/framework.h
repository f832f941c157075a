// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Transaction codes from the device's own jars, or from the one that --framework names. */

#include "aidl/method_names.h"
#include "util/log.h"

#define FRAMEWORK_FOLDER "/system/framework"
#define DEVICE_FRAMEWORK FRAMEWORK_FOLDER "/framework.jar"

/* A jar or a dex file in memory. Returns NULL, or what is wrong. */
const char *framework_read(const uint8_t *data, size_t size, struct method_names *names);
/*
 * With a NULL path, reads the device's. On failure `names` is left empty and the problem is filled
 * in. A file that lacks the activity manager's interfaces is a failure.
 */
int framework_load(const char *path, struct method_names *names, struct problem *problem);
