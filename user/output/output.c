// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "output/output.h"

#include <utlist.h>

void outputs_add(struct output **outputs, struct output *output)
{
	LL_APPEND(*outputs, output);
}

void outputs_handle_line(struct output *outputs, const struct line *line)
{
	for (struct output *output = outputs; output; output = output->next) {
		if (output->line)
			output->line(output, line);
	}
}

void outputs_handle_fact(struct output *outputs, const struct fact *fact)
{
	for (struct output *output = outputs; output; output = output->next) {
		if (output->fact)
			output->fact(output, fact);
	}
}

int outputs_close(struct output *outputs)
{
	struct output *output, *next;
	int result = 0;

	LL_FOREACH_SAFE(outputs, output, next)
		result |= output->close(output);
	return result;
}
