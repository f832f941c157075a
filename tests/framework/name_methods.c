// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * usage: name_methods JAR|RELEASE
 * For each "INTERFACE CODE" on stdin, prints "INTERFACE.METHOD CODE" if the jar, or that release's
 * built-in table, has a name for it. It lets the host test the readers without tracing anything.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "aidl/codes.h"
#include "aidl/framework.h"

int main(int argc, char **argv)
{
	struct method_names names = { 0 };
	struct problem problem;
	unsigned long release;
	char line[NAME_BYTES];

	if (argc != 2)
		return EXIT_USAGE;
	release = strtoul(argv[1], NULL, 10);
	if (release >= FIRST_RELEASE && release <= LAST_RELEASE) {
		add_built_in_codes(&names, release);
	} else if (framework_load(argv[1], &names, &problem)) {
		log_problem(&problem);
		return EXIT_CANNOT_RUN;
	}
	while (fgets(line, sizeof(line), stdin)) {
		char *rest = line;
		const char *interface = strsep(&rest, " ");
		unsigned long code = rest ? strtoul(rest, NULL, 10) : 0;
		const char *method = method_name_of(&names, interface, code);

		if (method)
			printf("%s.%s %lu\n", interface, method, code);
	}
	method_names_free(&names);
	return EXIT_FINE;
}
