// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "recording/rotation.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "recording/blocks.h"
#include "recording/codec.h"
#include "util/log.h"
#include "util/system.h"

#define CANNOT_START "cannot start the recording"
#define OVERWRITE "choose another name, or add --overwrite"

/* O_EXCL also keeps root from writing through a link that someone else has laid. */
static int create(const char *path)
{
	return open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
}

static bool is_file_of(const char *name, const char *base)
{
	size_t length = strlen(base);

	return !strncmp(name, base, length) && name[length] == '.' && name[length + 1] &&
	       !name[length + 1 + strspn(name + length + 1, "0123456789")];
}

/* Rotation needs these names for itself. */
static int clear_old_files(const char *path, bool overwrite)
{
	char folder[PATH_MAX], name[PATH_MAX], old[2 * PATH_MAX];
	const char *base;
	DIR *entries;
	int result = 0;

	COPY_TEXT(folder, path);
	COPY_TEXT(name, path);
	base = basename(name);
	entries = opendir(dirname(folder));
	for (const struct dirent *entry; entries && !result && (entry = readdir(entries));) {
		if (!is_file_of(entry->d_name, base))
			continue;
		(void)snprintf(old, sizeof(old), "%s%s", path, entry->d_name + strlen(base));
		if (!overwrite)
			result = log_error(CANNOT_START, OVERWRITE, "%s exists", old);
		else if (!is_recording(old) || unlink(old))
			result = log_error(
				CANNOT_START, "move it away, or choose another name",
				"%s is in the way, and is no recording that can be removed", old);
	}
	if (entries)
		closedir(entries);
	return result;
}

/* A pipe of our own or a device has no contents to lose. */
static bool is_stream(const char *path)
{
	struct stat file;

	return !stat(path, &file) &&
	       (S_ISCHR(file.st_mode) || (S_ISFIFO(file.st_mode) && file.st_uid == geteuid()));
}

static int open_file(const struct recording_options *options)
{
	struct stat file;

	if (options->overwrite && !lstat(options->path, &file) &&
	    (S_ISREG(file.st_mode) || S_ISLNK(file.st_mode)) && unlink(options->path))
		return -1;
	return create(options->path);
}

int rotation_open(struct rotation *rotation, const struct recording_options *options)
{
	const char *path = options->path;

	rotation->path = path;
	rotation->regular = !is_stream(path);
	rotation->most_bytes = options->max_bytes / KEPT_FILES;
	rotation->run.part = 1;
	if (rotation->most_bytes && !rotation->regular)
		return log_error(CANNOT_START, "leave out --max-size",
				 "%s is no regular file, so it cannot be rotated", path);
	if (rotation->most_bytes && clear_old_files(path, options->overwrite))
		return -1;
	rotation->fd = rotation->regular ? open_file(options)
					 : open(path, O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	if (rotation->fd < 0 && errno == EEXIST)
		return log_error(CANNOT_START,
				 options->overwrite ? "choose another name" : OVERWRITE,
				 "%s exists", path);
	if (rotation->fd < 0)
		return log_error(CANNOT_START,
				 errno == ENXIO ? "start the pipe's reader first"
						: "name a file in a folder that can be written, "
						  "such as /data/local/tmp",
				 "%s: %s", path, strerror(errno));
	rotation->packer = packer_new();
	return 0;
}

static void name_file(char name[PATH_MAX], const struct rotation *rotation, uint32_t part)
{
	(void)snprintf(name, PATH_MAX, "%s.%u", rotation->path, part);
}

static int retire_file(struct rotation *rotation)
{
	char name[PATH_MAX];

	name_file(name, rotation, rotation->run.part);
	if (!access(name, F_OK))
		return EEXIST;
	/* Someone may have taken the file away during the run. */
	if (rename(rotation->path, name) && errno != ENOENT)
		return errno;
	close(rotation->fd);
	rotation->fd = -1;
	rotation->bytes = 0;
	if (++rotation->run.part > KEPT_FILES) {
		name_file(name, rotation, rotation->run.part - KEPT_FILES);
		unlink(name);
	}
	return 0;
}

/* The last eighth of a file is spent on waiting for a moment with no stall to cut in two. */
static bool is_full(const struct rotation *rotation, const struct block *block)
{
	return rotation->most_bytes && rotation->bytes &&
	       rotation->bytes + rotation->packed.length >
		       (block->mid_wait ? rotation->most_bytes : rotation->most_bytes / 8 * 7);
}

static int append(struct rotation *rotation, const struct buffer *bytes)
{
	int error = write_all(rotation->fd, bytes->data, bytes->length) ? 0 : errno;

	if (!error)
		rotation->bytes += bytes->length;
	else if (rotation->regular && !ftruncate(rotation->fd, (off_t)rotation->bytes))
		lseek(rotation->fd, (off_t)rotation->bytes, SEEK_SET);
	return error;
}

static int begin_file(struct rotation *rotation)
{
	struct buffer entries = { 0 }, start = { 0 };
	int error;

	if (rotation->fd < 0 && (rotation->fd = create(rotation->path)) < 0)
		return errno;
	entry_add(&entries, ENTRY_RUN, &rotation->run);
	entry_add(&entries, ENTRY_RULES, &rotation->rules);
	entry_add(&entries, ENTRY_FACT, &rotation->ready);
	add_file_header(&start);
	add_block(&start, rotation->packer, &entries, false);
	error = append(rotation, &start);
	buffer_free(&entries);
	buffer_free(&start);
	return error;
}

int rotation_write(struct rotation *rotation, const struct block *block)
{
	int error = 0;

	buffer_clear(&rotation->packed);
	add_block(&rotation->packed, rotation->packer, &block->entries, block->urgent);
	if (is_full(rotation, block))
		error = retire_file(rotation);
	if (!error && !rotation->bytes)
		error = begin_file(rotation);
	return error ?: append(rotation, &rotation->packed);
}

void rotation_close(struct rotation *rotation)
{
	if (rotation->fd >= 0 && rotation->regular && !rotation->bytes)
		unlink(rotation->path);
	if (rotation->fd >= 0)
		close(rotation->fd);
	packer_free(rotation->packer);
	buffer_free(&rotation->packed);
}
