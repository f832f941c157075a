// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "recording/rotation.h"

#include <errno.h>
#include <fcntl.h>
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
#define PART_NAME_SIZE (NAME_MAX + sizeof(".4294967295"))

static bool is_file_of(const char *name, const char *base)
{
	size_t length = strlen(base);

	return !strncmp(name, base, length) && name[length] == '.' && name[length + 1] &&
	       !name[length + 1 + strspn(name + length + 1, "0123456789")];
}

static bool remove_recording(struct out_path file, const char *name)
{
	char start[MAGIC_BYTES + 1];

	COPY_TEXT(file.name, name);
	out_path_read_start(&file, start, sizeof(start));
	return !strcmp(start, RECORDING_MAGIC) && !unlinkat(file.folder, name, 0);
}

/* Rotation needs these names for itself. */
static int clear_old_files(const struct rotation *rotation, bool overwrite)
{
	const struct out_path *file = &rotation->file;
	int folder = openat(file->folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	DIR *entries = folder < 0 ? NULL : fdopendir(folder);
	int result = 0;

	for (const struct dirent *entry; entries && !result && (entry = readdir(entries));) {
		const char *ending;

		if (!is_file_of(entry->d_name, file->name))
			continue;
		ending = entry->d_name + strlen(file->name);
		if (!overwrite)
			result = log_error(CANNOT_START, OVERWRITE, "%s%s exists", rotation->path,
					   ending);
		else if (!remove_recording(*file, entry->d_name))
			result = log_error(
				CANNOT_START, "move it away, or choose another name",
				"%s%s is in the way, and is no recording that can be removed",
				rotation->path, ending);
	}
	if (entries)
		closedir(entries);
	return result;
}

/* A pipe of our own or a device has no contents to lose, so only they are reached by a link. */
static int find_file(struct rotation *rotation)
{
	struct out_path *file = &rotation->file;
	const struct stat *status = &file->status;

	rotation->regular = out_path_resolve(file, rotation->path) ||
			    !(S_ISCHR(status->st_mode) ||
			      (S_ISFIFO(status->st_mode) && status->st_uid == geteuid()));
	if (!rotation->regular)
		return 0;
	out_path_close(file);
	return out_path_locate(file, rotation->path);
}

static int open_file(const struct rotation *rotation, bool overwrite)
{
	const struct out_path *file = &rotation->file;

	if (!rotation->regular)
		return out_path_open_existing(file, O_NONBLOCK);
	if (overwrite && (S_ISREG(file->status.st_mode) || S_ISLNK(file->status.st_mode)) &&
	    unlinkat(file->folder, file->name, 0))
		return -1;
	return out_path_create(file);
}

static int cannot_open(const struct rotation *rotation, int error, bool overwrite)
{
	if (error == EEXIST)
		return log_error(CANNOT_START, overwrite ? "choose another name" : OVERWRITE,
				 "%s exists", rotation->path);
	return log_error(CANNOT_START,
			 error == ENXIO ? "start the pipe's reader first"
					: "name a file in a folder that can be written, "
					  "such as /data/local/tmp",
			 "%s: %s", rotation->path, out_path_strerror(&rotation->file, error));
}

static int open_first_file(struct rotation *rotation, bool overwrite)
{
	int error = find_file(rotation);

	if (error)
		return cannot_open(rotation, error, overwrite);
	if (rotation->most_bytes && !rotation->regular)
		return log_error(CANNOT_START, "leave out --max-size",
				 "%s is no regular file, so it cannot be rotated", rotation->path);
	if (rotation->most_bytes && clear_old_files(rotation, overwrite))
		return -1;
	rotation->fd = open_file(rotation, overwrite);
	return rotation->fd < 0 ? cannot_open(rotation, errno, overwrite) : 0;
}

int rotation_open(struct rotation *rotation, const struct recording_options *options)
{
	rotation->path = options->path;
	rotation->most_bytes = options->max_bytes / KEPT_FILES;
	rotation->run.part = 1;
	if (open_first_file(rotation, options->overwrite)) {
		out_path_close(&rotation->file);
		return -1;
	}
	rotation->packer = packer_new();
	return 0;
}

static void name_file(char name[PART_NAME_SIZE], const struct rotation *rotation, uint32_t part)
{
	(void)snprintf(name, PART_NAME_SIZE, "%s.%u", rotation->file.name, part);
}

static int retire_file(struct rotation *rotation)
{
	int folder = rotation->file.folder;
	char name[PART_NAME_SIZE];
	struct stat other;

	name_file(name, rotation, rotation->run.part);
	if (!fstatat(folder, name, &other, AT_SYMLINK_NOFOLLOW) && !S_ISLNK(other.st_mode))
		return EEXIST;
	/* Someone may have taken the file away during the run. */
	if (renameat(folder, rotation->file.name, folder, name) && errno != ENOENT)
		return errno;
	close(rotation->fd);
	rotation->fd = -1;
	rotation->bytes = 0;
	if (++rotation->run.part > KEPT_FILES) {
		name_file(name, rotation, rotation->run.part - KEPT_FILES);
		unlinkat(folder, name, 0);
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

	if (rotation->fd < 0 && (rotation->fd = out_path_create(&rotation->file)) < 0)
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
		unlinkat(rotation->file.folder, rotation->file.name, 0);
	if (rotation->fd >= 0)
		close(rotation->fd);
	out_path_close(&rotation->file);
	packer_free(rotation->packer);
	buffer_free(&rotation->packed);
}
