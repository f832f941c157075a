// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "recording/blocks.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

struct packer {
	z_stream stream;
	uint8_t stored[MAX_BLOCK_BYTES];
};

static void *allocate_for_zlib(void *unused, unsigned int count, unsigned int size)
{
	(void)unused;
	return allocate((size_t)count * size);
}

struct packer *packer_new(void)
{
	struct packer *packer = allocate(sizeof(*packer));

	/* With this allocator it cannot fail. */
	packer->stream.zalloc = allocate_for_zlib;
	deflateInit(&packer->stream, Z_BEST_SPEED);
	return packer;
}

void packer_free(struct packer *packer)
{
	deflateEnd(&packer->stream);
	free(packer);
}

void add_file_header(struct buffer *out)
{
	const struct file_header header = { RECORDING_MAGIC, htole32(FORMAT_VERSION) };

	buffer_add(out, &header, sizeof(header));
}

static uint32_t header_crc(const struct block_header *header)
{
	return htole32(crc32(0, (const Bytef *)header, offsetof(struct block_header, header_crc)));
}

void add_block(struct buffer *out, struct packer *packer, const struct buffer *entries, bool hurry)
{
	z_stream *stream = &packer->stream;
	struct block_header header;

	deflateReset(stream);
	stream->next_out = packer->stored;
	stream->avail_out = sizeof(packer->stored);
	deflateParams(stream, hurry ? Z_NO_COMPRESSION : Z_BEST_SPEED, Z_DEFAULT_STRATEGY);
	stream->next_in = (Bytef *)entries->data;
	stream->avail_in = entries->length;
	deflate(stream, Z_FINISH);
	header = (struct block_header){
		.marker = htole32(BLOCK_MARKER),
		.stored_bytes = htole32(stream->total_out),
		.plain_bytes = htole32(entries->length),
		.stored_crc = htole32(crc32(0, packer->stored, stream->total_out)),
	};
	header.header_crc = header_crc(&header);
	buffer_add(out, &header, sizeof(header));
	buffer_add(out, packer->stored, stream->total_out);
}

bool is_block_header(const struct block_header *header)
{
	return le32toh(header->marker) == BLOCK_MARKER &&
	       le32toh(header->stored_bytes) <= MAX_BLOCK_BYTES &&
	       le32toh(header->plain_bytes) <= MAX_BLOCK_BYTES &&
	       header->header_crc == header_crc(header);
}
