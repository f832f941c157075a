// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "timers/device_codes.h"

#include "aidl/framework.h"
#include "timers/timer_table.h"

#define USE_JAR "give --framework a copy of this device's framework.jar"

enum code_origin load_device_codes(const struct rules *rules, const char *framework,
				   struct method_names *names, struct problem *problem)
{
	uint32_t release = rules->android;
	/* 16 QPR2 has the codes of 17. */
	uint32_t column = release + (release == 16 && rules->update == UPDATE_WITH);
	struct problem why;
	struct codes codes;

	if (!framework_load(framework, names, &why))
		COPY_TEXT(why.cause, "it lacks the job scheduler's interfaces");
	else if (framework || !release) {
		*problem = why;
		return framework ? CODES_REFUSED : CODES_NONE;
	}
	if (release && add_built_in_codes(names, column)) {
		problem_set(problem,
			    "using built-in transaction codes, which a vendor may have shifted",
			    USE_JAR, "%s: %s", framework ?: DEVICE_FRAMEWORK, why.cause);
		return CODES_BUILT_IN;
	}
	codes = codes_from_names(names);
	for (const struct timer_row *row = timer_rows; row < timer_rows + timer_row_count; row++) {
		if (row_applies(row, rules) && !row_has_codes(row, &codes)) {
			problem_set(problem, "some of Android's timers are off",
				    "check that the jar and --android are of the same release",
				    "the jar lacks a method that ends %s on Android %u", row->name,
				    release);
			return CODES_INCOMPLETE;
		}
	}
	return CODES_FROM_JAR;
}
