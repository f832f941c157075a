// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Finds the Java method that a native frame of ART stands for. */

#include "stacks/art.h"
#include "stacks/sites.h"
#include "stacks/walk.h"

#define UNREADABLE_METHOD_NOTE "[Java method: its dex file is unlisted or damaged]"

/* For the walk's current frame: a Java frame, a note, or NULL if it stands for none. */
const char *java_frame_at(struct art *art, struct walk *walk, const struct site *site);
