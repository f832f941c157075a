// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/stacks.h"

struct stacks *stacks_new(void)
{
	return NULL;
}
void stacks_free(struct stacks *stacks)
{
	(void)stacks;
}
void stacks_take(struct stacks *stacks, const struct fact *fact)
{
	(void)stacks;
	(void)fact;
}
