// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "aidl/method_names.h"

#include <stdlib.h>
#include <string.h>
#include <uthash.h>

#include "util/buffer.h"

struct named_code {
	uint32_t code;
	uint32_t name_at;
};

/* Two arrays, and no node for each method: these names stay in locked memory for the whole run. */
struct named_interface {
	UT_hash_handle hh;
	struct named_code *codes;
	size_t count;
	struct buffer names; /* each with its NUL */
	char name[];
};

static struct named_interface *find(const struct method_names *names, const char *interface)
{
	struct named_interface *found;

	HASH_FIND_STR(names->interfaces, interface, found);
	return found;
}

bool method_names_add(struct method_names *names, const char *interface, uint32_t code,
		      const char *method)
{
	struct named_interface *named = find(names, interface);

	if (names->count == MAX_METHOD_NAMES)
		return false;
	if (!named) {
		named = allocate(sizeof(*named) + strlen(interface) + 1);
		copy_text(named->name, strlen(interface) + 1, interface);
		HASH_ADD_STR(names->interfaces, name, named);
	}
	if (!(named->count & (named->count - 1)))
		named->codes =
			reallocate(named->codes, MAX(2 * named->count, 1) * sizeof(*named->codes));
	named->codes[named->count++] = (struct named_code){ code, named->names.length };
	buffer_add(&named->names, method, strlen(method) + 1);
	names->count++;
	return true;
}

const char *method_name_of(const struct method_names *names, const char *interface, uint32_t code)
{
	const struct named_interface *named = find(names, interface);

	for (size_t i = 0; named && i < named->count; i++) {
		if (named->codes[i].code == code)
			return named->names.data + named->codes[i].name_at;
	}
	return NULL;
}

uint32_t method_code_of(const struct method_names *names, const char *interface, const char *method)
{
	const struct named_interface *named = find(names, interface);

	for (size_t i = 0; named && i < named->count; i++) {
		if (!strcmp(named->names.data + named->codes[i].name_at, method))
			return named->codes[i].code;
	}
	return 0;
}

bool method_names_know(const struct method_names *names, const char *interface)
{
	return find(names, interface);
}

void method_names_free(struct method_names *names)
{
	struct named_interface *named = names->interfaces, *next;

	HASH_CLEAR(hh, names->interfaces);
	for (; named; named = next) {
		next = named->hh.next;
		buffer_free(&named->names);
		free(named->codes);
		free(named);
	}
	names->count = 0;
}
