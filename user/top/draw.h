// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The layout of `top`. */

#include "top/screen.h"
#include "top/view.h"

/* Draws a frame of the view's fresh rows. `notice` is a line for the user, or empty. */
void draw_view(struct screen *screen, struct view *view, const char *notice);
