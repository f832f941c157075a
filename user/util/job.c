// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "util/job.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "util/priority.h"

struct errand {
	void (*run)(void *data);
	void *data;
	int start_fd; /* closing is one more start, at which the thread ends */
	atomic_bool busy;
	atomic_bool closing;
};

static void destroy(struct errand *errand)
{
	if (errand->start_fd >= 0)
		close(errand->start_fd);
	free(errand->data);
	free(errand);
}

static void *serve(void *argument)
{
	struct errand *errand = argument;

	for (eventfd_t one; !eventfd_read(errand->start_fd, &one) && errand->busy;) {
		if (!errand->closing)
			errand->run(errand->data);
		errand->busy = false;
	}
	destroy(errand);
	return NULL;
}

/* At ordinary priority, which a child passes on to the binder thread that serves it. */
struct errand *errand_new(void (*run)(void *data), void *data)
{
	struct errand *errand = allocate(sizeof(*errand));

	errand->run = run;
	errand->data = data;
	errand->start_fd = eventfd(0, EFD_CLOEXEC | EFD_SEMAPHORE);
	if (errand->start_fd < 0 || start_thread(serve, errand)) {
		destroy(errand);
		return NULL;
	}
	return errand;
}

void *errand_data(const struct errand *errand)
{
	return errand && !errand->busy ? errand->data : NULL;
}

void errand_start(struct errand *errand)
{
	errand->busy = true;
	eventfd_write(errand->start_fd, 1);
}

void errand_free(struct errand *errand)
{
	if (!errand)
		return;
	errand->closing = true;
	eventfd_write(errand->start_fd, 1);
}
