// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The one terminal, on stdin and stdout. It needs no terminfo: only what every VT100 heir knows. */

#include "util/stream.h"

struct terminal_size {
	unsigned int rows;
	unsigned int columns;
};

/* Takes over the screen and the keys. A crash or a fatal signal gives them back too. */
void terminal_enter(struct stream *out);
/* Does nothing unless the terminal is taken. */
void terminal_leave(struct stream *out);
struct terminal_size terminal_size(void);
