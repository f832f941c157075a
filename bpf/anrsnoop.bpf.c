// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The BPF programs are one translation unit, with a file for each source. */

#include "binder_driver.h"
#include "binder_tracefs.h"
#include "crash.h"
#include "input_kprobe.h"
#include "input_tracepoint.h"
#include "inspect.h"
#include "inspect_input.h"
#include "inspect_objects.h"
#include "kprobe_site.h"
#include "lifecycle.h"
#include "looper.h"
#include "map_requests.h"
#include "scheduler.h"
#include "waking.h"

char LICENSE[] SEC("license") = "Dual BSD/GPL";
