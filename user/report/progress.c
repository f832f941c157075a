// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/progress.h"

#include <stdio.h>
#include <unistd.h>

#include "util/log.h"
#include "util/system.h"

#define QUIET_NS (500 * MS)
#define GAP_NS (100 * MS)
#define MIB (1 << 20)

/* With spaces, which even the dumbest terminal understands. */
static void erase(struct progress *progress)
{
	if (progress->shown_columns > 0)
		(void)fprintf(stderr, "\r%*s\r", progress->shown_columns, "");
	progress->shown_columns = 0;
}

static void write_message(struct stream *stream, const char *text, size_t length, bool urgent)
{
	(void)urgent;
	erase(CONTAINER_OF(stream, struct progress, messages));
	(void)fwrite(text, 1, length, stderr);
}

void progress_start(struct progress *progress, bool wanted)
{
	*progress = (struct progress){ { write_message },
				       .due_ns = wanted && isatty(STDERR_FILENO)
							 ? monotonic_ns() + QUIET_NS
							 : NEVER };
	log_to(&progress->messages);
}

void progress_show(struct progress *progress, uint64_t bytes, uint64_t all_bytes)
{
	if (progress->due_ns == NEVER || monotonic_ns() < progress->due_ns)
		return;
	progress->due_ns = monotonic_ns() + GAP_NS;
	progress->shown_columns =
		all_bytes ? fprintf(stderr, "\ranrsnoop: read %u%% of %.1f MiB",
				    percent_of(bytes, all_bytes), (double)all_bytes / MIB)
			  : fprintf(stderr, "\ranrsnoop: read %.1f MiB", (double)bytes / MIB);
}

void progress_end(struct progress *progress)
{
	erase(progress);
	log_to(NULL);
}
