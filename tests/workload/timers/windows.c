// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Stalls on three windows, with the numbers that a stand-in for `dumpsys input` needs. */
#include <stdio.h>

#include "workload.h"

SYSTEM_SCENARIO(titled_windows)
{
	struct app *app = start_app((struct app){ .name = "com.example.mail", .window_count = 3 });
	FILE *numbers = fopen("descriptors", "we");

	MUST(numbers);
	fprintf(numbers, "%d %d %d\n", app->windows[0].fd, app->windows[1].fd, app->windows[2].fd);
	fclose(numbers);
	deliver(&app->windows[0], (struct send){ KEY, .arg = 200, .label = "brief" });
	deliver(&app->windows[0], (struct send){ KEY, .arg = 5500, .label = "plain" });
	deliver(&app->windows[1], (struct send){ KEY, .arg = 7500, .label = "patient" });
	deliver(&app->windows[2], (struct send){ KEY, .arg = 3000, .label = "monitor" });
}
