// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/arm64_code.h"

#define NOP 0xd503201f
/* bti, and the two words that ftrace patches. */
#define ENTRY_WORDS 3

static bool is_simulated(uint32_t word)
{
	return (word & 0x9f000000) == 0x90000000 /* adrp */ ||
	       (word & 0x7c000000) == 0x14000000 /* b, bl */ ||
	       (word & 0x7c000000) == 0x34000000 /* cbz, tbz and their opposites */ ||
	       (word & 0xff000010) == 0x54000000 /* b.cond */;
}

static bool is_hint(uint32_t word)
{
	return (word & 0xfffff01f) == NOP; /* paciasp and bti among them */
}

/* What is left of the branches and system instructions, but for mrs. A later nop is a static key.
 */
static bool may_leave(uint32_t word, size_t position)
{
	if (is_hint(word))
		return word == NOP && position >= ENTRY_WORDS;
	return (word & 0x1c000000) == 0x14000000 && (word & 0xfff00000) != 0xd5300000;
}

static bool is_argument(uint32_t word, int shift)
{
	return (word >> shift & 31) <= 2;
}

/* It errs towards yes. */
static bool may_write_an_argument(uint32_t word)
{
	bool load_or_store = (word & 0x0a000000) == 0x08000000;
	bool unsigned_offset = (word & 0x3b000000) == 0x39000000;

	if (is_argument(word, 0))
		return true;
	if (!load_or_store || unsigned_offset)
		return false;
	/* A pair has a second register, and the other forms can write to their base or a status. */
	if ((word & 0x38000000) == 0x28000000)
		return is_argument(word, 10) || (word >> 23 & 1 && is_argument(word, 5));
	return is_argument(word, 5) || (word & 0x38000000) != 0x38000000;
}

size_t simulated_instruction_offset(const uint32_t *code, size_t words, bool arguments)
{
	for (size_t i = 0; i < words; i++) {
		if (is_simulated(code[i]))
			return i * sizeof(*code);
		if (may_leave(code[i], i) || (arguments && may_write_an_argument(code[i])))
			break;
	}
	return 0;
}
