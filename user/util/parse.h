// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Values as people type them: any case, spaces around, a unit or none. */

#include "util/base.h"

bool parse_time(const char *text, uint64_t bare_unit_ns, uint64_t *ns);
bool parse_number(const char *text, uint32_t lowest, uint32_t highest, uint32_t *number);
/* 50 or 50% */
bool parse_percent(const char *text, uint32_t lowest, uint32_t highest, uint32_t *percent);
/* Compares without regard to case or surrounding spaces, and takes - for _. */
bool is_word(const char *text, const char *word);
/* Copies the next item of a list with commas, trimmed. False after the last. */
bool next_item(const char **list, char *item, size_t size);
