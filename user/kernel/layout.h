// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The few kernel fields that timing input and binder needs, and where they lie. */

#include <bpf/btf.h>

#include "util/base.h"

#define MAX_FIELDS 48
#define POINTER_FIELD 0

struct field {
	const char *type;
	const char *path; /* members joined by dots; [] marks an array, and means its first item */
	uint32_t offset;
	uint32_t bytes; /* of an integer, or POINTER_FIELD */
};

struct layout {
	struct field fields[MAX_FIELDS];
	size_t count;
	uint32_t registers_bytes;
};

/* Ignores a negative offset, which stands for "not found". Returns whether it was found. */
bool layout_add(struct layout *layout, const char *type, const char *path, long offset,
		uint32_t bytes);
/* BTF with these fields and no others, for CO-RE to work from. */
struct btf *layout_to_btf(const struct layout *layout);
/* The field's offset as the BTF has it, or -1. */
long offset_in_btf(const struct btf *types, const struct field *field);
