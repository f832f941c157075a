// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/unpack.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <minizip/unzip.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/system.h"

#define GZIP_MAGIC "\037\213"
#define GZIP_WINDOW (MAX_WBITS + 16)
#define ZIP_ENCRYPTED 1
#define UNPACK_IT "unpack it with the tool that made it"

struct unpacker {
	int fd;
	unzFile zip;
	bool gzipped, ended;
	z_stream stream; /* its input is what has been read ahead, gzip or not */
	uint64_t stored_bytes, plain_bytes;
	uint64_t *taken;
	uint8_t ahead[16 << 10];
};

/* Damage ends the stream. The recording's own checks then say what is missing. */
static ssize_t read_stored(struct unpacker *from, void *to, size_t size)
{
	ssize_t count = from->zip ? unzReadCurrentFile(from->zip, to, MIN(size, INT_MAX))
				  : read(from->fd, to, size);

	if (count < 0)
		return from->zip && count != UNZ_ERRNO ? 0 : -1;
	*from->taken += count;
	from->stored_bytes += from->zip ? 0 : count;
	return count;
}

static ssize_t read_gzip(struct unpacker *from, void *to, size_t size)
{
	z_stream *stream = &from->stream;

	stream->next_out = to;
	stream->avail_out = size;
	while (stream->avail_out == size && !from->ended) {
		int result = inflate(stream, Z_NO_FLUSH);
		ssize_t count;

		if (result == Z_STREAM_END) {
			inflateReset(stream);
		} else if (result == Z_BUF_ERROR) {
			count = read_stored(from, from->ahead, sizeof(from->ahead));
			if (count <= 0)
				return count;
			stream->next_in = from->ahead;
			stream->avail_in = count;
		} else {
			from->ended = result != Z_OK;
		}
	}
	return size - stream->avail_out;
}

static ssize_t read_plain(void *cookie, char *to, size_t size)
{
	struct unpacker *from = cookie;
	ssize_t count = MIN(size, from->stream.avail_in);

	if (from->gzipped) {
		count = read_gzip(from, to, MIN(size, INT_MAX));
	} else if (count) {
		memcpy(to, from->stream.next_in, count);
		from->stream.next_in += count;
		from->stream.avail_in -= count;
	} else {
		count = read_stored(from, to, size);
	}
	from->plain_bytes += MAX(count, 0);
	if (from->plain_bytes <= FREE_GROWTH_BYTES + MAX_GROWTH * from->stored_bytes)
		return count;
	errno = EFBIG;
	return -1;
}

static int close_unpacker(void *cookie)
{
	struct unpacker *from = cookie;

	if (from->gzipped)
		inflateEnd(&from->stream);
	if (from->zip)
		unzClose(from->zip);
	if (from->fd >= 0)
		close(from->fd);
	free(from);
	return 0;
}

static int open_member(struct unpacker *from, const struct stored_file *file,
		       struct problem *problem)
{
	unz_file_info64 entry;

	from->zip = unzOpen64(file->path);
	if (!from->zip ||
	    unzGoToFilePos64(from->zip, &(unz64_file_pos){ file->directory_at, file->member }) ||
	    unzGetCurrentFileInfo64(from->zip, &entry, NULL, 0, NULL, 0, NULL, 0))
		return problem_set(problem, "", "copy it again", "its archive is damaged");
	if (entry.flag & ZIP_ENCRYPTED)
		return problem_set(problem, "", UNPACK_IT, "it is encrypted");
	if (entry.compression_method && entry.compression_method != Z_DEFLATED)
		return problem_set(problem, "", UNPACK_IT,
				   "it is packed by another method than store or deflate");
	if (unzOpenCurrentFile(from->zip))
		return problem_set(problem, "", "copy it again", "its archive is damaged");
	from->stored_bytes = entry.compressed_size;
	return 0;
}

static int open_file(struct unpacker *from, const char *path, struct problem *problem)
{
	from->fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO);
	if (from->fd >= 0)
		return 0;
	return problem_set(problem, "",
			   errno == EACCES
				   ? "a recording is private to its owner: chown it, or run "
				     "adb root before adb pull"
				   : "check the name",
			   "%s", strerror(errno));
}

FILE *unpack_open(const struct stored_file *file, uint64_t *taken, struct problem *problem)
{
	struct unpacker *from = allocate(sizeof(*from));
	z_stream *stream = &from->stream;
	FILE *opened = NULL;

	from->fd = -1;
	from->taken = taken;
	stream->next_in = from->ahead;
	if (!(file->in_zip ? open_member(from, file, problem)
			   : open_file(from, file->path, problem))) {
		while (stream->avail_in < strlen(GZIP_MAGIC) &&
		       read_stored(from, from->ahead + stream->avail_in, 1) > 0)
			stream->avail_in++;
		from->gzipped = !memcmp(from->ahead, GZIP_MAGIC, strlen(GZIP_MAGIC)) &&
				inflateInit2(stream, GZIP_WINDOW) == Z_OK;
		opened = fopencookie(
			from, "rb", (cookie_io_functions_t){ read_plain, .close = close_unpacker });
		if (!opened)
			problem_set(problem, "", "free some memory", "%s", strerror(errno));
	}
	if (!opened)
		close_unpacker(from);
	return opened;
}

bool is_zip(const char *path)
{
	char start[5];
	struct stat file;

	return !stat(path, &file) && S_ISREG(file.st_mode) &&
	       read_text(start, sizeof(start), "%s", path) > 0 &&
	       (!strcmp(start, "PK\003\004") || !strcmp(start, "PK\005\006"));
}

int zip_visit(const char *path,
	      int (*visit)(void *context, const char *name, const struct stored_file *member),
	      void *context, struct problem *problem)
{
	unzFile zip = unzOpen64(path);
	unz_global_info64 all = { 0 };
	int result = 0;

	if (!zip || unzGetGlobalInfo64(zip, &all))
		result = problem_set(problem, "", "copy it again",
				     "it is cut short: its zip directory is missing");
	for (uint64_t i = 0; !result && i < all.number_entry; i++) {
		char name[PATH_MAX] = "";
		unz_file_info64 entry;
		unz64_file_pos at;

		if ((i && unzGoToNextFile(zip)) || unzGetFilePos64(zip, &at) ||
		    unzGetCurrentFileInfo64(zip, &entry, name, sizeof(name) - 1, NULL, 0, NULL, 0))
			result = problem_set(problem, "", "copy it again",
					     "its zip directory is damaged");
		else if (name[0] && name[strlen(name) - 1] != '/')
			result = visit(context, name,
				       &(struct stored_file){ path, true, at.pos_in_zip_directory,
							      at.num_of_file,
							      entry.uncompressed_size });
	}
	if (zip)
		unzClose(zip);
	return result;
}
