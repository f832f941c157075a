// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The name of a library that lies uncompressed in an APK. */

#include "util/base.h"

#define APK_NAME_BYTES 128

/* Names the zip entry whose data starts at `offset`. It reads only the bytes before that. */
bool apk_entry_name(const uint8_t *apk, size_t offset, char name[APK_NAME_BYTES]);
