// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Where finished text goes. */

#include "util/base.h"

struct stream {
	/* Takes all of the text or none. What is `urgent` is the last to be dropped. */
	void (*write)(struct stream *stream, const char *text, size_t length, bool urgent);
};
