// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/out_file.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "recording/blocks.h"
#include "util/log.h"

#define OTHER_NAME "remove it, or choose another name"
#define OTHER_FOLDER "name a file in a folder that can be written"

static void write_text(struct stream *stream, const char *text, size_t length, bool urgent)
{
	struct out_file *out = CONTAINER_OF(stream, struct out_file, stream);

	(void)urgent;
	if (!out->error && fwrite(text, 1, length, out->file) < length)
		out->error = errno;
}

static int cannot_write(const struct out_file *out, const char *fix, const char *cause)
{
	char what[320];

	(void)snprintf(what, sizeof(what), "cannot write %s",
		       out->is_stdout ? "to stdout" : out->name);
	return log_error(what, fix, "%s", cause);
}

/* As in `report --html *.anr`, where the page's name was forgotten. No output starts like these. */
static bool is_input(const struct out_path *path)
{
	char start[MAGIC_BYTES + 1];

	out_path_read_start(path, start, sizeof(start));
	return !strcmp(start, RECORDING_MAGIC) || !strncmp(start, "\037\213", 2) ||
	       !strncmp(start, "PK\003\004", 4);
}

static bool is_stdout(const struct out_path *path)
{
	struct out_path standard = { .exists = true };

	/* A terminal or /dev/null can take any number of outputs. */
	return !fstat(STDOUT_FILENO, &standard.status) && !S_ISCHR(standard.status.st_mode) &&
	       out_paths_are_same(path, &standard);
}

int out_file_find(struct out_file *out, const char *flag, const char *name)
{
	const struct stat *status = &out->path.status;
	int error;

	*out = (struct out_file){ { write_text }, flag, name, .path.folder = -1 };
	out->is_stdout = name && !strcmp(name, "-");
	if (!name || out->is_stdout)
		return 0;
	error = out_path_resolve(&out->path, name);
	if (error)
		return cannot_write(out, error == EPERM ? OTHER_NAME : OTHER_FOLDER,
				    out_path_strerror(&out->path, error));
	if (is_input(&out->path))
		return cannot_write(out, "put the name of the file to write right after the flag",
				    "it is a recording or an archive, which would be overwritten");
	if (S_ISFIFO(status->st_mode) && !out->path.is_descriptor &&
	    !is_trusted_owner(status->st_uid))
		return cannot_write(out, OTHER_NAME, "it is another user's named pipe");
	out->is_stdout = is_stdout(&out->path);
	return 0;
}

bool out_files_clash(const struct out_file *a, const struct out_file *b)
{
	if (!a->name || !b->name || a->is_stdout || b->is_stdout)
		return a->is_stdout && b->is_stdout;
	return !S_ISCHR(a->path.status.st_mode) && out_paths_are_same(&a->path, &b->path);
}

/* Others can write to /data/local/tmp: neither their file nor their hard link may be written to. */
static int open_path(const struct out_path *path)
{
	const struct stat *status = &path->status;
	bool replaced = path->exists && !path->is_descriptor && S_ISREG(status->st_mode) &&
			(status->st_nlink > 1 || !is_trusted_owner(status->st_uid));
	int fd;

	if (replaced && unlinkat(path->folder, path->name, 0))
		return -1;
	if (replaced || !path->exists)
		return out_path_create(path);
	fd = out_path_open_existing(path, 0);
	if (fd < 0 || !S_ISREG(status->st_mode) || !ftruncate(fd, 0))
		return fd;
	close(fd);
	return -1;
}

int out_file_open(struct out_file *out)
{
	int fd;

	if (!out->name || out->is_stdout) {
		out->file = out->name ? stdout : NULL;
		return 0;
	}
	fd = open_path(&out->path);
	out->file = fd < 0 ? NULL : fdopen(fd, "wb");
	return out->file ? 0 : cannot_write(out, OTHER_FOLDER, strerror(errno));
}

int out_file_close(struct out_file *out)
{
	if (out->file && fclose(out->file) && !out->error)
		out->error = errno;
	out->file = NULL;
	if (out->name)
		out_path_close(&out->path);
	/* A reader that has seen enough, such as `head`, is no fault. */
	if (!out->error || out->error == EPIPE)
		return 0;
	return cannot_write(out, "free some space, or write somewhere else", strerror(out->error));
}
