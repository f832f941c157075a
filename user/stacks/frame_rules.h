// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The call frame information for one address, reduced to the rules that a step has to apply. */

#include <elfutils/libdw.h>

#include "util/base.h"

#define MAX_RULE_OPS 6

/* No operations: there is no such rule, or it is too long. */
struct rule {
	int number; /* of the register that it restores */
	size_t count;
	Dwarf_Op ops[MAX_RULE_OPS];
};

struct frame_rules {
	int link; /* the register with the return address */
	bool outermost;
	bool signal;
	struct rule cfa;
	struct rule dex_pc; /* in ART's interpreters: the value of the bytecode's address */
	size_t count;
	struct rule saved[];
};

/* NULL if the frame is, or is of no use. Frees the frame. Free the result. */
struct frame_rules *frame_rules_from(Dwarf_Frame *frame);
