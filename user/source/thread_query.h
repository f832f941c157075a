// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Asks the kernel about one thread, without a lock. */

#include "source/source.h"

/* False if there is no such thread. Then only `next_sibling` may be filled. */
bool inspect_thread(const struct source *source, uint32_t tid, enum inspect_flags flags,
		    struct thread_result *result);
bool inspect_file(const struct source *source, uint32_t tid, uint32_t fd,
		  struct file_result *result);
bool inspect_kernel_lock(const struct source *source, uint32_t tid,
			 struct kernel_lock_result *result);
