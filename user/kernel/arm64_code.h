// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/*
 * arm64's kprobe takes a second exception to step over its instruction, unless that is one that
 * the kernel simulates: a branch, or adrp. So such a one is the cheaper place for it.
 */

#include "util/base.h"

/*
 * The byte offset of the first such instruction that every call of the function reaches, and with
 * `arguments` reaches with x0 to x2 as they came. 0, the entry, if none is sure.
 */
size_t simulated_instruction_offset(const uint32_t *code, size_t words, bool arguments);
