// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The shapes of what could not be parsed, for `doctor --report`. Only for the loop's thread. */

#include "util/base.h"

/* Keeps the first few that differ. A shape must hold nothing that an app or a user chose. */
void note_unparsed(const char *format, ...) PRINTF_LIKE(1);
/* NULL past the last. */
const char *unparsed_shape(size_t index);
