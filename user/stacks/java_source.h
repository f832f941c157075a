// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* --java-stacks: at a wait's first alarm, asks for a dump of each process in its chain. */

#include "commands/session.h"

/* On failure it has said why. */
int java_attach(struct session *session);
