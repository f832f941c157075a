// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "cli/options.h"
const struct flag_group recording_flags = { "Recordings", (const struct flag[]){ { 0 } } };
