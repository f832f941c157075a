// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Picks what we need out of the text of `dumpsys input`. No other part of it goes further. */

#include "core/facts.h"

#define DUMPSYS "/system/bin/dumpsys"
/* A phone's dump has about 100 KB. */
#define MAX_INPUT_DUMP_BYTES (4 << 20)
#define MAX_DUMPED_CHANNELS 512

/*
 * One without a name stands for a window that claims a channel, and matches none. That is what
 * becomes of a window's true fields when its title starts another record.
 */
struct dumped_channel {
	uint32_t fd; /* in system_server */
	uint32_t inode;
	uint32_t owner_pid;
	uint64_t limit_ns; /* 0: it has no window, or a hidden one */
	bool disputed;	   /* the dump gives it several limits: this is the shortest */
	bool stale;	   /* after the last heading of the state at the last ANR */
	bool monitor;
	bool unresponsive;
	char name[NAME_BYTES];
};

struct input_dump {
	bool dispatch_disabled;
	bool event_pending;
	char focused_applications[8 * NAME_BYTES]; /* as printed; empty if the dump does not say */
	size_t count;
	/* Several can name one descriptor: one of the last ANR's time, or one that a title forged.
	 */
	struct dumped_channel channels[MAX_DUMPED_CHANNELS];
};

/* Fills in all but the inodes. It cuts `text` up. */
void read_input_dump(char *text, struct input_dump *dump);
/* The name without the id that the window manager puts in front. */
const char *channel_title(const struct dumped_channel *channel);
