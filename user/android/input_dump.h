// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Picks the channels out of the text of `dumpsys input`. No other part of it goes further. */

#include "core/facts.h"

/* A phone's dump has about 100 KB. */
#define MAX_INPUT_DUMP_BYTES (4 << 20)
#define MAX_DUMPED_CHANNELS 256

struct dumped_channel {
	uint32_t fd; /* in system_server */
	uint32_t inode;
	uint64_t limit_ns; /* 0 where no window fits */
	char name[NAME_BYTES];
};

struct input_dump {
	size_t count;
	struct dumped_channel channels[MAX_DUMPED_CHANNELS];
};

/* Fills in all but the inodes. It cuts `text` up. */
void read_input_dump(char *text, struct input_dump *dump);
/* The name without the id that the window manager puts in front. */
const char *channel_title(const struct dumped_channel *channel);
