// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The input is a frame, a path, and the name of a process and of a thread. */

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "report/stable_names.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	char name[NAME_BYTES], comm[COMM_BYTES];
	struct detail detail = { .object = size % 2 ? OBJECT_FILE : OBJECT_TCP };
	struct thread thread = { .tid = 1 };

	COPY_TEXT(detail.name, text);
	COPY_TEXT(thread.name, text);
	COPY_TEXT(thread.process.name, text);
	stable_frame(name, (struct stack_share){ text, strlen(text), 0 });
	stable_process(name, &thread.process);
	stable_thread(comm, &thread);
	stable_detail(name, &detail);
	assert(detail.object == OBJECT_TCP || !strpbrk(name, "0123456789"));
	free(text);
	return 0;
}
