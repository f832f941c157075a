// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Binder calls whose every byte the scenario chooses. They share the library's descriptor. */
#ifndef WORKLOAD_RAW_BINDER_H
#define WORKLOAD_RAW_BINDER_H

#include <linux/android/binder.h>

#include "workload.h"

/* Returns whether the driver accepted the call. */
bool raw_call(const struct binder_transaction_data *call);
/* Starts a thread that takes calls. The reply follows when the handler returns. */
void raw_serve(void (*handler)(const struct binder_transaction_data *call));
void raw_keep_handle(uint32_t handle);

#endif
