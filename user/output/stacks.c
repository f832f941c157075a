// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/stacks.h"

void json_add_stacks(struct buffer *out, const struct line *line, uint32_t link)
{
	(void)out;
	(void)line;
	(void)link;
}
void text_add_stacks(struct buffer *out, const struct line *line, uint32_t link)
{
	(void)out;
	(void)line;
	(void)link;
}
