// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* One of ICU's private headers, which Debian does not ship. */
#pragma once

#include <unicode/udata.h>
#define U_ICUDATA_CURR U_ICUDATA_NAME "-curr"
