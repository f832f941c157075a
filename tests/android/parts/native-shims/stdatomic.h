// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Stands in for clang's header, whose macros break libutils. */
#pragma once

#include <atomic>

using std::atomic_bool;
using std::atomic_int;
using std::atomic_int_least32_t;
using std::atomic_thread_fence;
using std::memory_order;
using std::memory_order_acquire;
using std::memory_order_relaxed;
using std::memory_order_release;
using std::memory_order_seq_cst;
