// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* usage: zygote [java]. Forks an app for each line "NAME UID" of its FIFO. For a guest only. */
#include <csignal>
#include <sys/stat.h>
#include <unistd.h>

#include "../common/records.h"
#include "zygote.h"

int main(int argc, char **)
{
	char request[256];

	map_records();
	become("zygote64", 0);
	if (argc > 1)
		start_runtime();
	signal(SIGCHLD, SIG_IGN);
	require(mkfifo(ZYGOTE_FIFO, 0666) == 0, "make its FIFO");
	FILE *requests = fopen(ZYGOTE_FIFO, "r+e");

	/* As a daemon tells init that it is ready. */
	dup2(STDERR_FILENO, STDOUT_FILENO);
	while (fgets(request, sizeof(request), requests)) {
		Words words(request);
		const std::string name = words.word();

		if (fork_app())
			continue;
		become(name, words.number());
		run_app(name);
	}
	return 1;
}
