// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/apk.h"

#include <string.h>

/* A zip entry's local header, which its name and an extra field follow. zipalign pads the latter.
 */
#define HEADER_MAGIC "PK\3\4"
#define HEADER_BYTES 30
#define NAME_LENGTH_AT 26
#define EXTRA_LENGTH_AT 28

static size_t length_at(const uint8_t *field)
{
	return field[0] | field[1] << 8;
}

bool apk_entry_name(const uint8_t *apk, size_t offset, char name[APK_NAME_BYTES])
{
	for (size_t back = HEADER_BYTES; back <= MIN(offset, HEADER_BYTES + 2UL * UINT16_MAX);
	     back++) {
		const uint8_t *header = apk + offset - back;
		size_t length = length_at(header + NAME_LENGTH_AT);

		if (memcmp(header, HEADER_MAGIC, strlen(HEADER_MAGIC)) != 0 ||
		    HEADER_BYTES + length + length_at(header + EXTRA_LENGTH_AT) != back)
			continue;
		length = MIN(length, APK_NAME_BYTES - 1);
		memcpy(name, header + HEADER_BYTES, length);
		name[length] = '\0';
		return true;
	}
	return false;
}
