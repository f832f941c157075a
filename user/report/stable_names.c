// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/stable_names.h"

#include <ctype.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/java_frame.h"

#define DIGITS "0123456789"
#define HEX DIGITS "abcdefABCDEF"
#define FIRST_EPHEMERAL_PORT 32768
/* A word with a digit in it is a hash or a token from this length on. */
#define TOKEN_LENGTH 16

/* Replaces `length` bytes by a star, and returns what follows it. */
static char *star(char *at, size_t length)
{
	*at = '*';
	memmove(at + 1, at + length, strlen(at + length) + 1);
	return at + 1;
}

static void star_numbers(char *text)
{
	while ((text = strpbrk(text, DIGITS)))
		text = star(text, strspn(text, DIGITS));
}

void stable_thread(char to[COMM_BYTES], const struct thread *thread)
{
	const char *name = thread->name;

	/* Binder's threads count in hexadecimal, and the capital B went with Android 13. */
	copy_text(to, COMM_BYTES,
		  thread->tid && thread->tid == thread->process.pid ? "main"
		  : !strncasecmp(name, "binder:", 7)		    ? "binder:*"
		  : !strncasecmp(name, "hwbinder:", 9)		    ? "hwbinder:*"
								    : name);
	star_numbers(to);
}

void stable_process(char to[NAME_BYTES], const struct process *process)
{
	copy_text(to, NAME_BYTES, process->name);
	/* A kernel thread, such as kworker/2:1 or kswapd0, is numbered throughout. */
	star_numbers(process->uid || strchr(to, '.') || to[0] == '/' ? strchrnul(to, ':') : to);
}

static void star_ids(char *text)
{
	for (char *word = text; *word;) {
		size_t length = 0, digit_at = strcspn(word, DIGITS);
		bool continues = word >= text + 2 && word[-2] == '*' && word[-1] == '-', is_hex;

		while (isalnum((unsigned char)word[length]))
			length++;
		is_hex = length && strspn(word, HEX) == length;
		if (is_hex && continues)
			word = star(word - 2, length + 2);
		else if (digit_at < length && (is_hex || length >= TOKEN_LENGTH))
			word = star(word, length);
		else
			word += length ?: 1;
	}
	star_numbers(text);
}

static void cut_ending(char *text, const char *ending)
{
	size_t length = strlen(text);

	if (length > strlen(ending) && !strcmp(text + length - strlen(ending), ending))
		text[length - strlen(ending)] = '\0';
}

static void stable_path(char to[NAME_BYTES], const char *path)
{
	static const char *const endings[] = { " (deleted)", "-journal", "-wal", "-shm",
					       ".bak",	     ".new",	 ".tmp" };
	int user_length = 0;
	char *cache;

	(void)sscanf(path, "/data/user%*[_de/]%*[0-9]%n", &user_length);
	/* The files of shared storage are the user's, and those of a cache are named by their
	 * content. */
	if (!fnmatch("/storage/*", path, 0) || !fnmatch("/mnt/*/emulated/*", path, 0) ||
	    !fnmatch("/sdcard/*", path, 0))
		path = "/storage/*";
	if (!fnmatch("/data/app/*", path, 0))
		(void)snprintf(to, NAME_BYTES, "/data/app/*%s", strrchr(path, '/'));
	else
		(void)snprintf(to, NAME_BYTES, "%s%s", user_length ? "/data/data" : "",
			       path + user_length);
	cache = strstr(to, "/cache/");
	if (cache && cache[strlen("/cache/")])
		star(cache + strlen("/cache/"), strlen(cache + strlen("/cache/")));
	for (size_t i = 0; i < ARRAY_SIZE(endings); i++)
		cut_ending(to, endings[i]);
	star_ids(to);
}

void stable_detail(char to[NAME_BYTES], const struct detail *detail)
{
	const char *colon = strrchr(detail->name, ':');
	unsigned long port = colon ? strtoul(colon + 1, NULL, 10) : 0;

	to[0] = '\0';
	if (detail->object == OBJECT_KERNEL_LOCK)
		copy_text(to, NAME_BYTES, detail->name);
	else if (detail->object != OBJECT_TCP && detail->object != OBJECT_UDP &&
		 detail->object != OBJECT_SOCKET)
		stable_path(to, detail->name);
	else if (port && port < FIRST_EPHEMERAL_PORT)
		(void)snprintf(to, NAME_BYTES, "port %lu", port);
}

/* Compilers number lambdas and anonymous classes in the order in which they meet them. */
static void stable_method(char to[NAME_BYTES], const struct java_frame *frame)
{
	char *hashed, *dollar;

	(void)snprintf(to, NAME_BYTES, "%.159s.%s", frame->class, frame->method);
	hashed = strstr(to, "$r8$lambda$");
	if (hashed)
		hashed[strlen("$r8$lambda")] = '\0';
	dollar = strchr(to, '$');
	if (dollar)
		star_numbers(dollar);
}

void stable_frame(char to[NAME_BYTES], struct stack_share frame)
{
	char text[2 * NAME_BYTES], *offset, *file;
	struct java_frame java;

	if (java_frame_parse(frame.frames, frame.length, &java)) {
		stable_method(to, &java);
		return;
	}
	copy_text(text, MIN(sizeof(text), frame.length + 1), frame.frames);
	offset = strstr(text, "+0x");
	file = strrchr(text, '(');
	if (offset)
		*offset = '\0';
	if (offset || !file || file == text) {
		copy_text(to, NAME_BYTES, basename(text));
		return;
	}
	/* What follows a dot, as in load.cold or load.llvm.4711, is the compiler's. */
	file[-1] = '\0';
	*(strstr(text, " [clone") ?: strchrnul(text, '.')) = '\0';
	(void)snprintf(to, NAME_BYTES, "%.180s (%.70s", text, basename(file + 1));
}
