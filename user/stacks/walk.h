// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Steps from a frame to its caller: by call frame information, or else by the frame pointer. */

#include "stacks/address_space.h"
#include "stacks/frame_rules.h"
#include "stacks/registers.h"

enum step {
	STEP_FAILED,
	STEP_CALLER,
	STEP_INTERRUPTED, /* across a signal's frame, so the pc is no return address */
	STEP_OUTERMOST,
};

struct walk {
	struct registers registers;
	uint64_t address_mask;
	const struct stack_memory *copy;
	struct memory *memory;
	bool stands_still; /* so its stack may be read beyond the copy */
	bool left_copy;
};

bool walk_read(struct walk *walk, uint64_t address, uint64_t *word);
/* The value of a rule's expression in the current frame. */
bool walk_evaluate(struct walk *walk, const struct rule *rule, uint64_t cfa, uint64_t *value);
/* `rules` can be NULL. */
enum step walk_step(struct walk *walk, const struct frame_rules *rules);
