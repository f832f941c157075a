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

static bool is_part_of(const char *name, const char *base)
{
	size_t length = strlen(base);

	return !strncmp(name, base, length) && name[length] == '.' && name[length + 1] &&
	       !name[length + 1 + strspn(name + length + 1, "0123456789")];
}

/* Rotation needs these names for itself. */
static int clear_old_parts(const char *path, bool overwrite)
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
		if (!is_part_of(entry->d_name, base))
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

int parts_open(struct parts *parts, const struct recording_options *options)
{
	const char *path = options->path;

	parts->path = path;
	parts->regular = !is_stream(path);
	parts->most_bytes = options->max_bytes / KEPT_PARTS;
	parts->run.part = 1;
	if (parts->most_bytes && !parts->regular)
		return log_error(CANNOT_START, "leave out --max-size",
				 "%s is no regular file, so it cannot be rotated", path);
	if (parts->most_bytes && clear_old_parts(path, options->overwrite))
		return -1;
	parts->fd = parts->regular ? open_file(options)
				   : open(path, O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	if (parts->fd < 0 && errno == EEXIST)
		return log_error(CANNOT_START,
				 options->overwrite ? "choose another name" : OVERWRITE,
				 "%s exists", path);
	if (parts->fd < 0)
		return log_error(CANNOT_START,
				 errno == ENXIO ? "start the pipe's reader first"
						: "name a file in a folder that can be written, "
						  "such as /data/local/tmp",
				 "%s: %s", path, strerror(errno));
	parts->packer = packer_new();
	return 0;
}

static void name_part(char name[PATH_MAX], const struct parts *parts, uint32_t part)
{
	(void)snprintf(name, PATH_MAX, "%s.%u", parts->path, part);
}

static int retire_file(struct parts *parts)
{
	char name[PATH_MAX];

	name_part(name, parts, parts->run.part);
	if (!access(name, F_OK))
		return EEXIST;
	/* Someone may have taken the file away during the run. */
	if (rename(parts->path, name) && errno != ENOENT)
		return errno;
	close(parts->fd);
	parts->fd = -1;
	parts->bytes = 0;
	if (++parts->run.part > KEPT_PARTS) {
		name_part(name, parts, parts->run.part - KEPT_PARTS);
		unlink(name);
	}
	return 0;
}

/* The last eighth of a file is spent on waiting for a moment with no stall to cut in two. */
static bool is_full(const struct parts *parts, const struct block *block)
{
	return parts->most_bytes && parts->bytes &&
	       parts->bytes + parts->packed.length >
		       (block->mid_wait ? parts->most_bytes : parts->most_bytes / 8 * 7);
}

static int append(struct parts *parts, const struct buffer *bytes)
{
	int error = write_all(parts->fd, bytes->data, bytes->length) ? 0 : errno;

	if (!error)
		parts->bytes += bytes->length;
	else if (parts->regular && !ftruncate(parts->fd, (off_t)parts->bytes))
		lseek(parts->fd, (off_t)parts->bytes, SEEK_SET);
	return error;
}

static int begin_file(struct parts *parts)
{
	struct buffer entries = { 0 }, start = { 0 };
	int error;

	if (parts->fd < 0 && (parts->fd = create(parts->path)) < 0)
		return errno;
	entry_add(&entries, ENTRY_RUN, &parts->run);
	entry_add(&entries, ENTRY_RULES, &parts->rules);
	entry_add(&entries, ENTRY_FACT, &parts->ready);
	add_file_header(&start);
	add_block(&start, parts->packer, &entries, false);
	error = append(parts, &start);
	buffer_free(&entries);
	buffer_free(&start);
	return error;
}

int parts_write(struct parts *parts, const struct block *block)
{
	int error = 0;

	buffer_clear(&parts->packed);
	add_block(&parts->packed, parts->packer, &block->entries, block->urgent);
	if (is_full(parts, block))
		error = retire_file(parts);
	if (!error && !parts->bytes)
		error = begin_file(parts);
	return error ?: append(parts, &parts->packed);
}

void parts_close(struct parts *parts)
{
	if (parts->fd >= 0 && parts->regular && !parts->bytes)
		unlink(parts->path);
	if (parts->fd >= 0)
		close(parts->fd);
	packer_free(parts->packer);
	buffer_free(&parts->packed);
}
