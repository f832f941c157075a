// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Searches that take too long for the loop to wait: a job runs them, and a later sample asks again.
 */

#include "source/art_thread.h"
#include "source/holders.h"

struct searches *searches_new(void);
void searches_free(struct searches *searches);

/* Both return the latest answer, which is empty until the first has come. */
const uint32_t *search_holders(struct searches *searches, const struct holder_query *query,
			       uint64_t now_ns);
struct art_owner search_art_owner(struct searches *searches, const struct thread_result *waiter,
				  uint64_t art_thread, uint64_t now_ns);
