// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Stalls that last longer than anrsnoop leaves a failed `dumpsys input` alone. */
#include "workload.h"

SYSTEM_SCENARIO(two_input_stalls)
{
	struct app *app = start_app((struct app){ .name = "com.example.mail" });

	deliver(app->windows, (struct send){ KEY, .arg = 5500, .label = "first" });
	deliver(app->windows, (struct send){ KEY, .arg = 9500, .label = "second" });
}
