// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A terminal's bytes as keys. */

#include "util/base.h"

/* Longer escape sequences are no keys of ours, and are skipped. */
#define MAX_SEQUENCE_BYTES 32

/* Any other key is its byte. */
enum key {
	KEY_REDRAW = 'L' & 0x1f,
	KEY_ERASE_LINE = 'U' & 0x1f,
	KEY_ENTER = '\r',
	KEY_ESCAPE = 0x1b,
	KEY_BACKSPACE = 0x7f,
	KEY_NONE = 0x100,
	KEY_UP,
	KEY_DOWN,
	KEY_PAGE_UP,
	KEY_PAGE_DOWN,
	KEY_HOME,
	KEY_END,
};

/*
 * Takes one key off the front of at least one byte. Returns how many it took, or 0 if they are
 * the start of a sequence. `complete` says that no more are coming, as after a lone Escape.
 */
size_t parse_key(const uint8_t *bytes, size_t size, bool complete, int *key);
