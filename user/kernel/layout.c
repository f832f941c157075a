// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "kernel/layout.h"

#include <string.h>

/* CO-RE only wants offsets, and checks that an index lies inside its array. */
#define ANY_STRUCT_BYTES 16384
#define ANY_ARRAY_ITEMS 32
#define MAX_NESTING 8

struct member_name {
	char text[32];
	bool array;
	const char *rest; /* NULL after the last */
};

bool layout_add(struct layout *layout, const char *type, const char *path, long offset,
		uint32_t bytes)
{
	if (offset < 0 || layout->count == MAX_FIELDS)
		return false;
	layout->fields[layout->count++] = (struct field){ type, path, offset, bytes };
	return true;
}

static struct member_name first_member(const char *path)
{
	size_t length = strcspn(path, "[.");
	struct member_name name = { .array = path[length] == '[', .rest = strchr(path, '.') };

	copy_text(name.text, MIN(sizeof(name.text), length + 1), path);
	if (name.rest)
		name.rest++;
	return name;
}

/* Each further member of the path becomes a struct with just that member, at offset 0. */
static int add_member_type(struct btf *types, const char *path, uint32_t bytes)
{
	struct member_name names[MAX_NESTING];
	int depth = 0;
	int type = bytes ? btf__add_int(types, "integer", bytes, 0) : btf__add_ptr(types, 0);

	for (; path && depth < MAX_NESTING; path = names[depth++].rest)
		names[depth] = first_member(path);
	while (depth--) {
		int inner = type;

		if (names[depth].array)
			type = inner = btf__add_array(types, 1, type, ANY_ARRAY_ITEMS);
		if (depth) {
			type = btf__add_struct(types, NULL, sizeof(uint64_t));
			btf__add_field(types, names[depth].text, inner, 0, 0);
		}
	}
	return type;
}

static bool is_first_of_its_type(const struct layout *layout, size_t index)
{
	for (size_t i = 0; i < index; i++) {
		if (!strcmp(layout->fields[i].type, layout->fields[index].type))
			return false;
	}
	return true;
}

struct btf *layout_to_btf(const struct layout *layout)
{
	const struct field *fields = layout->fields;
	struct btf *types = btf__new_empty();
	int member_types[MAX_FIELDS];

	if (!types)
		return NULL;
	/* Type 1, the index of every array. */
	btf__add_int(types, "long", sizeof(long), BTF_INT_SIGNED);
	for (size_t i = 0; i < layout->count; i++)
		member_types[i] = add_member_type(types, fields[i].path, fields[i].bytes);
	for (size_t i = 0; i < layout->count; i++) {
		bool registers = !strcmp(fields[i].type, "pt_regs");

		if (!is_first_of_its_type(layout, i))
			continue;
		btf__add_struct(types, fields[i].type,
				registers ? layout->registers_bytes : ANY_STRUCT_BYTES);
		for (size_t j = i; j < layout->count; j++) {
			if (!strcmp(fields[j].type, fields[i].type))
				btf__add_field(types, first_member(fields[j].path).text,
					       member_types[j], 8 * fields[j].offset, 0);
		}
	}
	return types;
}

/* Sees through typedefs, qualifiers and arrays. NULL for anything but a struct or a union. */
static const struct btf_type *compound(const struct btf *types, uint32_t id)
{
	const struct btf_type *type = btf__type_by_id(types, btf__resolve_type(types, id));

	if (type && btf_is_array(type))
		type = btf__type_by_id(types, btf__resolve_type(types, btf_array(type)->type));
	return type && btf_is_composite(type) ? type : NULL;
}

// NOLINTNEXTLINE(misc-no-recursion): `depth` bounds it
static long path_offset(const struct btf *types, uint32_t id, const char *path, int depth)
{
	const struct btf_type *type = depth < MAX_NESTING ? compound(types, id) : NULL;
	struct member_name wanted = first_member(path);

	for (uint32_t i = 0; type && i < btf_vlen(type); i++) {
		const struct btf_member *member = btf_members(type) + i;
		const char *name = btf__name_by_offset(types, member->name_off) ?: "";
		long inner = -1;

		if (!name[0])
			inner = path_offset(types, member->type, path, depth + 1);
		else if (!strcmp(name, wanted.text))
			inner = wanted.rest
					? path_offset(types, member->type, wanted.rest, depth + 1)
					: 0;
		if (inner >= 0)
			return btf_member_bit_offset(type, i) / 8 + inner;
	}
	return -1;
}

long offset_in_btf(const struct btf *types, const struct field *field)
{
	int id = btf__find_by_name_kind(types, field->type, BTF_KIND_STRUCT);

	return id > 0 ? path_offset(types, id, field->path, 0) : -1;
}
