// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Reads the transaction codes of binder interfaces from a dex file, or a container of them. */

#include "aidl/method_names.h"

bool is_dex_file(const uint8_t *data, size_t size);
/* Of the first dex in the data. A jar has checksums of its own. */
bool dex_checksum_holds(const uint8_t *data, size_t size);
/* Returns NULL, or what is wrong. */
const char *dex_read_codes(const uint8_t *data, size_t size, struct method_names *names);
