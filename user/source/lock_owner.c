// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/lock_owner.h"

#include <linux/futex.h>

#define BIONIC_TYPE(word) (((word) >> 14) & 3)
#define BIONIC_RECURSIVE 1
#define BIONIC_ERROR_CHECK 2
#define BIONIC_CONTENDED(word) (((word)&3) == 2)
/* Bit 0 is "held" and the rest counts waiters, of which no process has thousands. */
#define ART_HELD(word) (((word)&1) && (word) < 4096)

bool is_futex_wait(uint32_t futex_op)
{
	uint32_t command = futex_op & FUTEX_CMD_MASK;

	return command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET;
}

bool is_mutex_wait(uint32_t futex_op, uint32_t value)
{
	const uint32_t contended = 2, process_shared = 1 << 13;

	return !is_futex_wait(futex_op) || (value & ~process_shared) == contended;
}

uint32_t lock_owner_candidate(uint32_t futex_op, const uint32_t words[2], bool compat)
{
	uint32_t command = futex_op & FUTEX_CMD_MASK;
	uint32_t type = BIONIC_TYPE(words[0]);

	if (command == FUTEX_LOCK_PI || command == FUTEX_LOCK_PI2)
		return words[0] & FUTEX_TID_MASK;
	if (!is_futex_wait(futex_op))
		return 0;
	if ((type == BIONIC_RECURSIVE || type == BIONIC_ERROR_CHECK) &&
	    BIONIC_CONTENDED(words[0])) {
		if (compat)
			return words[0] >> 16;
		return words[0] >> 16 ? 0 : words[1];
	}
	return ART_HELD(words[0]) && (futex_op & FUTEX_PRIVATE_FLAG) ? words[1] : 0;
}
