// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/frame_names.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <uthash.h>

#include "report/r8_mapping.h"
#include "report/symbol_files.h"
#include "stacks/frames.h"
#include "util/log.h"

#define CANNOT_READ "cannot read the mapping"
#define WHICH_FILE "give the build's mapping.txt, from build/outputs/mapping/VARIANT/"
#define PACKAGE_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_."
#define MAX_KNOWN_FRAMES 65536
#define PROCESS_SLOTS 4096

struct known_frame {
	UT_hash_handle hh;
	char *renamed; /* or NULL */
	char frame[];
};

struct app_mapping {
	const char *package; /* with a length of 0 it is for every process */
	size_t package_length;
	const char *path;
	struct r8_mapping *mapping;
	struct known_frame *known;
	bool used;
};

struct frame_names {
	struct app_mapping mappings[MAX_NAME_FILES];
	int mapping_count;
	struct symbol_files *symbols;
	struct known_frame *known_native;
	bool symbols_used;
	struct {
		uint32_t pid;
		struct app_mapping *mapping;
	} processes[PROCESS_SLOTS];
	struct fact renamed;
};

static int read_mapping_file(const char *path, struct buffer *text)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC), error;
	char chunk[65536];
	ssize_t got = -1;

	while (fd >= 0 && text->length <= MAX_MAPPING_BYTES &&
	       (got = read(fd, chunk, sizeof(chunk))) > 0)
		buffer_add(text, chunk, got);
	error = errno;
	if (fd >= 0)
		close(fd);
	if (!got)
		return 0;
	buffer_free(text);
	return log_error(CANNOT_READ, WHICH_FILE, "%s: %s", path,
			 got < 0 ? strerror(error) : "it is larger than 1 GiB");
}

static int open_mapping(struct app_mapping *app, const char *value)
{
	size_t length = strspn(value, PACKAGE_CHARACTERS);
	struct mapping_error error;
	struct buffer text = { 0 };

	app->package = app->path = value;
	if (length && value[length] == '=' && access(value, F_OK)) {
		app->package_length = length;
		app->path += length + 1;
	}
	if (read_mapping_file(app->path, &text))
		return -1;
	app->mapping = r8_mapping_parse(&text, &error);
	if (app->mapping)
		return 0;
	if (!error.line)
		return log_error(CANNOT_READ, WHICH_FILE, "%s maps no class", app->path);
	return log_error(CANNOT_READ, WHICH_FILE,
			 "line %zu of %s is no class, field or method of R8 or ProGuard: '%s'",
			 error.line, app->path, error.text);
}

static struct app_mapping *mapping_for(struct frame_names *names, const char *process,
				       size_t length)
{
	for (int i = 0; i < names->mapping_count; i++) {
		struct app_mapping *app = &names->mappings[i];

		if (app->package_length == length && !memcmp(app->package, process, length))
			return app;
	}
	return NULL;
}

static int open_files(struct frame_names *names, const struct report_options *options)
{
	for (int i = 0; i < options->mapping_count; i++) {
		struct app_mapping *app = &names->mappings[names->mapping_count++];

		if (open_mapping(app, options->mappings[i]))
			return -1;
		if (mapping_for(names, app->package, app->package_length) != app)
			return log_error("cannot choose a mapping",
					 "give each app one, as --mapping PACKAGE=FILE",
					 "%s is the second for the same processes", app->path);
	}
	if (options->symbols_count)
		names->symbols = symbol_files_new();
	for (int i = 0; i < options->symbols_count; i++) {
		if (symbol_files_add(names->symbols, options->symbols[i]))
			return -1;
	}
	return 0;
}

struct frame_names *frame_names_open(const struct report_options *options)
{
	struct frame_names *names = allocate(sizeof(*names));

	if (!open_files(names, options))
		return names;
	frame_names_free(names);
	return NULL;
}

static void forget_frames(struct known_frame **table)
{
	struct known_frame *known = *table;

	HASH_CLEAR(hh, *table);
	for (struct known_frame *next; known; known = next) {
		next = known->hh.next;
		free(known->renamed);
		free(known);
	}
}

void frame_names_free(struct frame_names *names)
{
	if (!names)
		return;
	for (int i = 0; i < names->mapping_count; i++) {
		r8_mapping_free(names->mappings[i].mapping);
		forget_frames(&names->mappings[i].known);
	}
	symbol_files_free(names->symbols);
	forget_frames(&names->known_native);
	free(names);
}

/* Returns one or more lines. */
static const char *rename_frame(struct frame_names *names, struct app_mapping *app,
				const char *text)
{
	struct known_frame **table = app ? &app->known : &names->known_native, *known;
	size_t length = strlen(text);
	struct buffer renamed = { 0 };
	struct java_frame frame;

	HASH_FIND(hh, *table, text, length, known);
	if (known)
		return known->renamed ?: text;
	if (app && java_frame_parse(text, length, &frame))
		app->used |= r8_mapping_apply(app->mapping, &frame, &renamed);
	else if (names->symbols)
		names->symbols_used |= symbol_files_apply(names->symbols, text, &renamed);
	if (HASH_COUNT(*table) == MAX_KNOWN_FRAMES)
		forget_frames(table);
	known = allocate(sizeof(*known) + length + 1);
	known->renamed = renamed.data;
	memcpy(known->frame, text, length);
	HASH_ADD_KEYPTR(hh, *table, known->frame, length, known);
	return known->renamed ?: text;
}

static void rename_stack(struct frame_names *names, const struct stack_fact *stack,
			 struct stack_fact *renamed)
{
	struct text_lines frames = { stack->frames, strlen(stack->frames) };
	uint32_t slot = stack->pid % PROCESS_SLOTS;
	struct app_mapping *app =
		names->processes[slot].pid == stack->pid ? names->processes[slot].mapping : NULL;

	app = app ?: mapping_for(names, "", 0);
	renamed->frames[0] = '\0';
	for (char frame[FRAME_BYTES]; next_line(&frames, frame, sizeof(frame));) {
		const char *text = rename_frame(names, app, frame);
		struct text_lines lines = { text, strlen(text) };

		for (char line[FRAME_BYTES]; next_line(&lines, line, sizeof(line));)
			frames_add(renamed, "%s", line);
	}
}

const struct fact *frame_names_apply(struct frame_names *names, const struct fact *fact)
{
	if (!names || (!names->mapping_count && !names->symbols))
		return fact;
	if (fact->type == FACT_THREAD) {
		const struct process *process = &fact->thread.view.thread.process;

		names->processes[process->pid % PROCESS_SLOTS].pid = process->pid;
		names->processes[process->pid % PROCESS_SLOTS].mapping =
			mapping_for(names, process->name, strcspn(process->name, ":"));
	}
	if (fact->type != FACT_STACK || fact->stack.kind == STACK_KERNEL)
		return fact;
	names->renamed = *fact;
	rename_stack(names, &fact->stack, &names->renamed.stack);
	return &names->renamed;
}

void frame_names_note_unused(const struct frame_names *names)
{
	for (int i = 0; i < names->mapping_count; i++) {
		if (!names->mappings[i].used)
			log_notice("no Java frame has a class of %s: is it of the app and build "
				   "that were recorded?",
				   names->mappings[i].path);
	}
	if (names->symbols && !names->symbols_used)
		log_notice("--symbols has named no frame: its files are stripped, or no unnamed "
			   "frame has their build ids");
}
