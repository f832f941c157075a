// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/out_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "recording/blocks.h"
#include "util/log.h"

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

	(void)snprintf(what, sizeof(what), "cannot write %s", out->name);
	return log_error(what, fix, "%s", cause);
}

/* Others can write to /data/local/tmp, and root must not overwrite what their link points to. */
static int open_unless_planted(const char *path)
{
	const int flags = O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC;
	int fd = open(path, flags | O_NOFOLLOW, 0600);
	struct stat link;

	if (fd >= 0 || errno != ELOOP || lstat(path, &link))
		return fd;
	errno = ELOOP;
	return S_ISLNK(link.st_mode) && (link.st_uid == geteuid() || !link.st_uid)
		       ? open(path, flags, 0600)
		       : -1;
}

int out_file_open(struct out_file *out, const char *path)
{
	int fd;

	*out = (struct out_file){ .stream.write = write_text, .name = path ?: "to stdout" };
	if (!path) {
		out->file = stdout;
		return 0;
	}
	/* As in `report --html *.anr`, where the page's name was forgotten. */
	if (is_recording(path))
		return cannot_write(out, "put the name of the file to write right after the flag",
				    "it is a recording, which would be overwritten");
	fd = open_unless_planted(path);
	if (fd < 0 && errno == ELOOP)
		return cannot_write(out, "remove it, or choose another name",
				    "it is another user's symbolic link");
	out->file = fd < 0 ? NULL : fdopen(fd, "wb");
	if (!out->file)
		return cannot_write(out, "name a file in a folder that can be written",
				    strerror(errno));
	return 0;
}

int out_file_close(struct out_file *out)
{
	if (out->file && fclose(out->file) && !out->error)
		out->error = errno;
	out->file = NULL;
	/* A reader that has seen enough, such as `head`, is no fault. */
	if (!out->error || out->error == EPIPE)
		return 0;
	return cannot_write(out, "free some space, or write somewhere else", strerror(out->error));
}
