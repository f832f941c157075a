// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Where in the app's own code a thread spent a wait, going by its stacks. */

#include "core/java_frame.h"
#include "core/stacks.h"

/* Like the stacks that it comes from, it lasts only until the next fact. A length of 0 is none. */
struct place {
	struct stack_share own; /* the innermost frame of the app's own code */
	struct stack_share
		call;	    /* the Java method that it called; without one, the telling frame */
	uint64_t weight_ns; /* of all samples in that method */
	const char *hint;   /* for a stack with a well-known frame, or NULL */
};

/* The place with the most time. False if no stack has Java frames or code of an APK. */
bool find_place(const struct stacks *stacks, uint32_t tid, uint64_t from_ns, uint64_t until_ns,
		struct place *place);
/* Neither Android's code nor a common library's. */
bool is_own_frame(struct stack_share frame);
