// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Finds the dex files in a jar. */

#include "util/base.h"

/* A device's framework.jar holds about 50 MB of dex, in files of about 10 MB. */
#define MAX_UNPACKED_BYTES (256U << 20)

/* Both return NULL, or what is wrong. */
typedef const char *dex_visitor(void *context, const uint8_t *dex, size_t size);
const char *zip_visit_dex(const uint8_t *data, size_t size, dex_visitor *visit, void *context);
