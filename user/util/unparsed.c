// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/unparsed.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define MAX_SHAPES 32

static char shapes[MAX_SHAPES][128];
static size_t shape_count;

void note_unparsed(const char *format, ...)
{
	size_t known = 0;
	va_list arguments;

	if (shape_count == MAX_SHAPES)
		return;
	va_start(arguments, format);
	(void)vsnprintf(shapes[shape_count], sizeof(*shapes), format, arguments);
	va_end(arguments);
	while (strcmp(shapes[known], shapes[shape_count]) != 0)
		known++;
	shape_count += known == shape_count;
}

const char *unparsed_shape(size_t index)
{
	return index < shape_count ? shapes[index] : NULL;
}
