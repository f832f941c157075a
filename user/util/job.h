// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Work that may block, on a thread of its own. The loop starts it, and later looks whether it is
 * done. */

#include "util/base.h"

struct errand;

/* `data` is from allocate(), and now belongs to the errand. NULL if no thread is to be had. */
struct errand *errand_new(void (*run)(void *data), void *data);
/* The data, or NULL while the thread works on it. Also safe on a NULL errand. */
void *errand_data(const struct errand *errand);
/* Only after errand_data() has returned the data. */
void errand_start(struct errand *errand);
/* Does not wait: the thread frees it all when it gets round to it. */
void errand_free(struct errand *errand);
