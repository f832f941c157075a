// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* --java-stacks: at a wait's first alarm, asks for a dump of each process in its chain. */

#include "source/source.h"

/* Returns NULL, and has said why, on failure. */
struct plugin *java_source_open(void);
