// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/inputs.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "recording/codec.h"

#define MAX_FOLDER_DEPTH 16

enum opened {
	OPENED,
	NO_FACTS, /* a recording that is empty, or cut or damaged in its first block */
	REFUSED,
};

static int cannot_read(const char *name, const struct problem *problem)
{
	char what[320];

	(void)snprintf(what, sizeof(what), "cannot read %s", name);
	return log_error(what, problem->fix, "%s", problem->cause);
}

static void describe_error(struct problem *problem, int error)
{
	if (error == EFBIG)
		problem_set(problem, "", "if it is a recording after all, unpack it first",
			    "it unpacks to over %d times its size, as no recording does",
			    MAX_GROWTH);
	else
		problem_set(problem, "", "copy it again", "%s", strerror(error));
}

int input_failed(const struct input *input, int error)
{
	struct problem problem;

	describe_error(&problem, error);
	return cannot_read(input->name, &problem);
}

static bool identify(struct input *input)
{
	bool has_run = false, has_rules = false, has_ready = false;
	struct entry entry;

	for (struct bytes rest = input->opening; rest.at < rest.end;) {
		if (!entry_take(&rest, &entry))
			continue;
		has_rules |= entry.type == ENTRY_RULES;
		if (entry.type == ENTRY_RUN) {
			input->run = entry.run;
			has_run = true;
		} else if (entry.type == ENTRY_FACT && entry.fact.type == FACT_READY) {
			input->started_ns = entry.fact.ts_ns + entry.fact.ready.realtime_offset_ns;
			has_ready = true;
		}
	}
	return has_run && has_rules && has_ready;
}

static enum opened open_input(struct inputs *inputs, struct input *input, struct problem *problem)
{
	FILE *file = unpack_open(&input->stored, &inputs->taken_bytes, problem);
	enum read_result first;

	if (!file || reader_open(&input->reader, file, problem))
		return REFUSED;
	first = reader_next(&input->reader, &input->opening);
	if (first == READ_FAILED) {
		describe_error(problem, errno);
		return REFUSED;
	}
	if (first == READ_BLOCK && identify(input))
		return OPENED;
	if (!input->reader.offset)
		problem_set(problem, "", "make a recording with anrsnoop -w FILE",
			    "it is empty, and so not a recording");
	else if (first == READ_CUT || first == READ_END)
		problem_set(problem, "", "copy it again", "it is cut at byte %lu, before any fact",
			    input->reader.offset);
	else
		problem_set(problem, "", "copy it again",
			    "it is damaged at byte %lu, in the block that holds the run's rules",
			    input->reader.start);
	return NO_FACTS;
}

int inputs_reopen(struct inputs *inputs, struct input *input)
{
	struct problem problem;

	if (input->reader.file || open_input(inputs, input, &problem) == OPENED)
		return 0;
	return cannot_read(input->name, &problem);
}

static char *join(const char *first, const char *second)
{
	struct buffer path = { 0 };

	buffer_puts(&path, first);
	if (second[0] && first[0] && first[strlen(first) - 1] != '/')
		buffer_puts(&path, "/");
	buffer_puts(&path, second);
	return path.data;
}

static void free_input(struct input *input)
{
	reader_close(&input->reader);
	free(input->name);
	free((char *)input->stored.path);
}

/* The length of night.anr in night.anr.3.gz. */
static size_t stem_length(const char *name)
{
	size_t length = strlen(name), digits = 0;

	if (length > 3 && !strcasecmp(name + length - 3, ".gz"))
		length -= 3;
	while (digits < length && isdigit((unsigned char)name[length - digits - 1]))
		digits++;
	return digits && digits < length && name[length - digits - 1] == '.' ? length - digits - 1
									     : length;
}

/* macOS keeps a file's attributes in ._NAME, also in the archives that it makes. */
static bool is_named_as_recording(const char *name)
{
	size_t length = stem_length(name);

	return length > 4 && !strncasecmp(name + length - 4, ".anr", 4) &&
	       strncmp(basename(name), "._", 2) != 0;
}

static void leave_out(struct inputs *inputs, const char *name, const struct problem *problem)
{
	if (inputs->left_out) {
		log_notice("%s is left out: %s", name, problem->cause);
	} else {
		inputs->left_out = join(name, "");
		inputs->why_left_out = *problem;
	}
}

static bool has_part(const struct inputs *inputs, const struct run_entry *run)
{
	for (size_t i = 0; i < inputs->count; i++) {
		if (inputs->files[i].run.id == run->id && inputs->files[i].run.part == run->part)
			return true;
	}
	return false;
}

/* With `run`, it takes only a part of that run which is not there yet. */
static int add_file(struct inputs *inputs, const char *name, struct stored_file stored, bool named,
		    const struct run_entry *run)
{
	struct input input = { join(name, ""), stored, .named = named };
	struct problem problem;
	enum opened opened;
	bool meant;

	input.stored.path = join(stored.path, "");
	opened = open_input(inputs, &input, &problem);
	meant = !run && (named || is_named_as_recording(name) ||
			 (opened == NO_FACTS && input.reader.offset));
	if (opened == OPENED && inputs->count == MAX_INPUTS) {
		problem_set(&problem, "", "name fewer", "a report reads at most %d files",
			    MAX_INPUTS);
		opened = REFUSED;
		named = true;
	}
	if (opened != OPENED ||
	    (run && (input.run.id != run->id || has_part(inputs, &input.run)))) {
		free_input(&input);
		if (named && opened == REFUSED)
			return cannot_read(name, &problem);
		if (meant)
			leave_out(inputs, name, &problem);
		return 0;
	}
	if (stored.bytes)
		reader_close(&input.reader);
	inputs->files = reallocate(inputs->files, (inputs->count + 1) * sizeof(input));
	inputs->files[inputs->count++] = input;
	return 0;
}

static int add_member(void *inputs, const char *name, const struct stored_file *member)
{
	char *whole_name = join(member->path, name);
	int result = add_file(inputs, whole_name, *member, false, NULL);

	free(whole_name);
	return result;
}

static int add_archive(struct inputs *inputs, const char *path, bool named)
{
	struct problem problem = { .cause = "" };
	int result = zip_visit(path, add_member, inputs, &problem);

	if (!problem.cause[0])
		return result;
	if (named)
		return cannot_read(path, &problem);
	leave_out(inputs, path, &problem);
	return 0;
}

static int is_visible(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

/* With `beside`, it takes only the other parts of that file's run. Links to folders are skipped. */
static int add_folder(struct inputs *inputs, const char *folder, int depth,
		      const struct input *beside)
{
	const char *stem = beside ? basename(beside->name) : "";
	struct dirent **entries = NULL;
	int count = scandir(folder[0] ? folder : ".", &entries, is_visible, alphasort), result = 0;
	struct problem problem;

	if (!beside && (count < 0 || depth > MAX_FOLDER_DEPTH)) {
		problem_set(&problem, "", "name the recordings in it", "%s",
			    count < 0 ? strerror(errno) : "it lies too deep");
		leave_out(inputs, folder, &problem);
	}
	for (int i = 0; i < count; i++) {
		const char *name = entries[i]->d_name;
		char *path = join(folder, name);
		bool wanted = !result && depth <= MAX_FOLDER_DEPTH &&
			      (!beside || (stem_length(name) == stem_length(stem) &&
					   !strncmp(name, stem, stem_length(stem))));
		struct stat file;

		if (wanted && !beside && !lstat(path, &file) && S_ISDIR(file.st_mode))
			result = add_folder(inputs, path, depth + 1, NULL);
		else if (wanted && !beside && is_zip(path))
			result = add_archive(inputs, path, false);
		else if (wanted && !stat(path, &file) && S_ISREG(file.st_mode))
			result = add_file(inputs, path,
					  (struct stored_file){ path, .bytes = file.st_size },
					  false, beside ? &beside->run : NULL);
		free(path);
		free(entries[i]);
	}
	free((void *)entries);
	return result;
}

static int add_path(struct inputs *inputs, const char *path)
{
	size_t before = inputs->count;
	struct stat file = { 0 };
	struct problem problem;

	if (!strcmp(path, "-") || stat(path, &file) || !(S_ISDIR(file.st_mode) || is_zip(path)))
		return add_file(inputs, path,
				(struct stored_file){
					path, .bytes = S_ISREG(file.st_mode) ? file.st_size : 0 },
				true, NULL);
	if (S_ISDIR(file.st_mode) ? add_folder(inputs, path, 0, NULL)
				  : add_archive(inputs, path, true))
		return -1;
	if (inputs->count > before || inputs->left_out)
		return 0;
	problem_set(&problem, "", "make one with anrsnoop -w FILE", "the %s holds no recording",
		    S_ISDIR(file.st_mode) ? "directory" : "archive");
	return cannot_read(path, &problem);
}

static int add_other_parts(struct inputs *inputs)
{
	int result = 0;

	for (size_t i = 0, given = inputs->count; !result && i < given; i++) {
		const struct input input = inputs->files[i];
		char *folder = join(input.name, "");

		folder[basename(input.name) - input.name] = '\0';
		if (input.named && input.stored.bytes)
			result = add_folder(inputs, folder, 0, &input);
		free(folder);
	}
	return result;
}

/* Of two copies the larger comes first, since the other may have been taken while the run went on.
 */
static int in_order_of_writing(const void *left, const void *right)
{
	const struct input *a = left, *b = right;

	return COMPARE(a->started_ns, b->started_ns) ?: COMPARE(a->run.id, b->run.id) ?:
	       COMPARE(a->run.part, b->run.part) ?: COMPARE(b->stored.bytes, a->stored.bytes);
}

int inputs_open(struct inputs *inputs, const char *const *paths, size_t count)
{
	bool stdin_used = false, sized = true;

	*inputs = (struct inputs){ 0 };
	for (size_t i = 0; i < count; i++) {
		bool is_stdin = !strcmp(paths[i], "-");

		if (!(is_stdin && stdin_used) && add_path(inputs, paths[i]))
			return -1;
		stdin_used |= is_stdin;
	}
	if (inputs->left_out && !inputs->count)
		return cannot_read(inputs->left_out, &inputs->why_left_out);
	if (inputs->left_out)
		log_notice("%s is left out: %s", inputs->left_out, inputs->why_left_out.cause);
	if (add_other_parts(inputs))
		return -1;
	if (inputs->count)
		qsort(inputs->files, inputs->count, sizeof(*inputs->files), in_order_of_writing);
	for (size_t i = 0; i < inputs->count; i++) {
		sized &= inputs->files[i].stored.bytes != 0;
		inputs->bytes = sized ? inputs->bytes + inputs->files[i].stored.bytes : 0;
	}
	inputs->taken_bytes = 0;
	return 0;
}

bool inputs_are_copies(const struct input *a, const struct input *b)
{
	return a->started_ns == b->started_ns && a->run.id == b->run.id &&
	       a->run.part == b->run.part;
}

bool inputs_share_a_boot(const struct inputs *inputs)
{
	for (size_t i = 1; i < inputs->count; i++) {
		if (strcmp(inputs->files[i].run.boot_id, inputs->files[0].run.boot_id) != 0)
			return false;
	}
	return true;
}

void inputs_close(struct inputs *inputs)
{
	for (size_t i = 0; i < inputs->count; i++)
		free_input(&inputs->files[i]);
	free(inputs->files);
	free(inputs->left_out);
}
