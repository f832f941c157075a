// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Names without what changes from run to run, from device to device, or from build to build. */

#include "core/stacks.h"

/* "main", or its name with * for each number. */
void stable_thread(char to[COMM_BYTES], const struct thread *thread);
/* Android numbers an app's isolated processes, after the colon. */
void stable_process(char to[NAME_BYTES], const struct process *process);
/* A path without its user, its ids and its temporary endings, or an address's port. */
void stable_detail(char to[NAME_BYTES], const struct detail *detail);
/* com.example.Store.read, load (libgame.so), or libgame.so where it has no symbol. */
void stable_frame(char to[NAME_BYTES], struct stack_share frame);
