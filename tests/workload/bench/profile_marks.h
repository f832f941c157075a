// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Instructions that do nothing, by which QEMU's profiler plug-in knows what to count. */
#ifndef WORKLOAD_BENCH_PROFILE_MARKS_H
#define WORKLOAD_BENCH_PROFILE_MARKS_H

#define PROFILE_BEGIN 0xf2f7cf9f /* movk xzr, #0xbe7c, lsl #48 */
#define PROFILE_END 0xf2f7cfbf	 /* movk xzr, #0xbe7d, lsl #48 */

#ifdef __aarch64__
#define PROFILE_MARK(mark) __asm__ volatile(".inst %c0" : : "i"((long)(mark)) : "memory")
#else
#define PROFILE_MARK(mark)
#endif

#endif
