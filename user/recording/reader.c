// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "recording/reader.h"

#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define MAKE_ONE "make a recording with anrsnoop -w FILE"
#define COPY_AGAIN "copy it again, with adb pull or another tool that leaves bytes as they are"

/* What people hand in by mistake. */
static const struct {
	const char *start;
	const char *what;
	const char *fix;
} strangers[] = {
	{ "\211ANR", "a recording whose line ends were changed as if it were text", COPY_AGAIN },
	{ "\357\277\275ANR", "a recording that was decoded as if it were text", COPY_AGAIN },
	{ "\377\376", "UTF-16 text, such as PowerShell's > makes of a recording", COPY_AGAIN },
	{ "\037\213", "gzip within gzip", "unpack it first" },
	{ "PK\003\004", "a zip archive in a pipe or in another archive", "unpack it first" },
	{ "{\"", "JSON, which holds conclusions and not the facts", MAKE_ONE },
	{ "<!", "a web page", "open it in a browser" },
	{ "\177ELF", "a program", MAKE_ONE },
};

static int refuse(const char *start, size_t length, struct problem *problem)
{
	for (size_t i = 0; i < ARRAY_SIZE(strangers); i++) {
		size_t wanted = strlen(strangers[i].start);

		if (length >= wanted && !memcmp(start, strangers[i].start, wanted))
			return problem_set(problem, "", strangers[i].fix,
					   "it is not a recording, but %s", strangers[i].what);
	}
	return problem_set(problem, "", MAKE_ONE ", or unpack it if it is a tar archive",
			   "it is not a recording of anrsnoop's");
}

static size_t take(struct reader *reader, void *bytes, size_t count)
{
	count = fread(bytes, 1, count, reader->file);
	reader->offset += count;
	return count;
}

int reader_open(struct reader *reader, FILE *file, struct problem *problem)
{
	struct file_header header;
	size_t length;

	*reader = (struct reader){ .file = file };
	length = take(reader, &header, sizeof(header));
	if (ferror(file))
		return problem_set(problem, "", "name the file of a recording", "%s",
				   strerror(errno));
	if (memcmp(header.magic, RECORDING_MAGIC, MIN(length, MAGIC_BYTES)) != 0)
		return refuse((const char *)&header, length, problem);
	if (length == sizeof(header) && le32toh(header.version) != FORMAT_VERSION)
		return problem_set(
			problem, "", "read it with the release that wrote it, or a newer one",
			"it has format version %u, and anrsnoop " VERSION " reads only version %d",
			le32toh(header.version), FORMAT_VERSION);
	reader->stored = allocate(MAX_BLOCK_BYTES);
	reader->plain = allocate(MAX_BLOCK_BYTES);
	return 0;
}

/* A header has a checksum of its own, so damage cannot make the search take more than one pass. */
static void find_header(struct reader *reader)
{
	uint8_t *window = (uint8_t *)&reader->header;
	const size_t last = sizeof(reader->header) - 1;

	for (int byte; !reader->has_header && (byte = getc(reader->file)) != EOF;) {
		memmove(window, window + 1, last);
		window[last] = byte;
		reader->offset++;
		reader->has_header = is_block_header(&reader->header);
	}
	if (reader->has_header)
		reader->offset -= sizeof(reader->header);
}

static enum read_result read_block(struct reader *reader, struct bytes *entries)
{
	struct block_header *header = &reader->header;
	uLongf stored, plain = MAX_BLOCK_BYTES;

	if (reader->has_header)
		reader->offset += sizeof(*header);
	else if (take(reader, header, sizeof(*header)) < sizeof(*header))
		return reader->offset == reader->start ? READ_END : READ_CUT;
	reader->has_header = false;
	if (!is_block_header(header)) {
		find_header(reader);
		return READ_DAMAGE;
	}
	stored = le32toh(header->stored_bytes);
	if (take(reader, reader->stored, stored) < stored)
		return READ_CUT;
	if (crc32(0, reader->stored, stored) != le32toh(header->stored_crc) ||
	    uncompress(reader->plain, &plain, reader->stored, stored) != Z_OK ||
	    plain != le32toh(header->plain_bytes))
		return READ_DAMAGE;
	*entries = (struct bytes){ reader->plain, reader->plain + plain };
	return READ_BLOCK;
}

enum read_result reader_next(struct reader *reader, struct bytes *entries)
{
	enum read_result result;

	reader->start = reader->offset;
	result = read_block(reader, entries);
	return ferror(reader->file) ? READ_FAILED : result;
}

void reader_close(struct reader *reader)
{
	if (reader->file)
		(void)fclose(reader->file);
	free(reader->stored);
	free(reader->plain);
	*reader = (struct reader){ 0 };
}
