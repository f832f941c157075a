// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A guest's stand-in for su: `su -c COMMAND` as in Magisk if /magisk exists, else `su UID ...`. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int run_as(uid_t uid, char **words)
{
	/* The guest starts adbd as a background job, which Android's init does not. */
	signal(SIGINT, SIG_DFL);
	if (!setgid(uid) && !setuid(uid))
		execvp(words[0], words);
	perror("su");
	return 1;
}

int main(int argc, char **argv)
{
	char *rest;
	uid_t uid;

	if (argc < 3)
		return 1;
	if (getuid() && !access("/magisk", F_OK))
		return strcmp(argv[1], "-c") ? 1
					     : run_as(0, (char *[]){ "sh", "-c", argv[2], NULL });
	uid = strtoul(argv[1], &rest, 10);
	return *rest ? 1 : run_as(uid, argv + 2);
}
