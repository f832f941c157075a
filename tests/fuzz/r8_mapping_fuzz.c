// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A mapping. Those of its comments that hold a frame are looked up in it. */
#include <string.h>

#include "report/r8_mapping.h"
#include "stacks/frames.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct text_lines lines = { (const char *)data, size };
	struct buffer text = { 0 };
	struct mapping_error error;
	struct r8_mapping *mapping;
	struct java_frame frame;

	buffer_add(&text, data, size);
	mapping = r8_mapping_parse(&text, &error);
	for (char line[FRAME_BYTES]; mapping && next_line(&lines, line, sizeof(line));) {
		buffer_clear(&text);
		if (line[0] == '#' && java_frame_parse(line + 1, strlen(line + 1), &frame))
			r8_mapping_apply(mapping, &frame, &text);
	}
	buffer_free(&text);
	r8_mapping_free(mapping);
	return 0;
}
