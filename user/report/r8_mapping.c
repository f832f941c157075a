// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "report/r8_mapping.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uthash.h>

#include "util/unicode.h"

#define BLANKS " \t"
#define ARROW "->"

struct class
{
	UT_hash_handle by_obfuscated, by_original;
	const char *original, *obfuscated;
	const char *file; /* or NULL */
	size_t first_method, method_count;
};

/* [FIRST:LAST:]TYPE NAME(ARGUMENTS)[:ORIGINAL_FIRST[:ORIGINAL_LAST]] -> OBFUSCATED */
struct method {
	const char *name; /* with its class, if it has come from another */
	const char *obfuscated;
	uint32_t lines[2], original_lines[2];
	uint8_t line_count, original_count;
};

struct r8_mapping {
	struct buffer text; /* cut into the strings that the others point to */
	struct buffer methods;
	struct class *obfuscated, *originals;
};

static char *trim(char *text)
{
	size_t length = strlen(text);

	while (length && strchr(BLANKS, text[length - 1]))
		text[--length] = '\0';
	return text + strspn(text, BLANKS);
}

static bool is_name(const char *text)
{
	return text[0] && !text[strcspn(text, BLANKS ":()")];
}

/* A redirection in Windows' PowerShell writes UTF-16. */
static void convert_utf16(struct buffer *text)
{
	size_t units = text->length / 2, room = 3 * units + 1;
	char *converted;

	if (text->length < 2 ||
	    (memcmp(text->data, "\xff\xfe", 2) != 0 && memcmp(text->data, "\xfe\xff", 2) != 0))
		return;
	for (size_t i = text->data[0] == '\xfe' ? 0 : units; i < units; i++) {
		char high = text->data[2 * i];

		text->data[2 * i] = text->data[2 * i + 1];
		text->data[2 * i + 1] = high;
	}
	converted = allocate(room);
	utf16_to_utf8(converted, room, (const uint8_t *)text->data, units);
	buffer_clear(text);
	buffer_puts(text, converted);
	free(converted);
}

/* # {"id":"sourceFile","fileName":"Store.kt"}. Early releases of R8 wrote single quotes. */
static void read_comment(struct class *class, char *comment)
{
	char *value = class && strstr(comment, "sourceFile") ? strstr(comment, "fileName") : NULL;

	if (!value)
		return;
	value += strlen("fileName");
	value += strspn(value, BLANKS ":\"'");
	value[strcspn(value, "\"'")] = '\0';
	class->file = value;
}

static uint8_t read_numbers(char **rest, uint32_t numbers[2])
{
	uint8_t count = 0;

	for (; count < 2 && isdigit((unsigned char)**rest); *rest += **rest == ':')
		numbers[count++] = strtoul(*rest, rest, 10);
	return count;
}

static bool read_member(struct r8_mapping *mapping, struct class *class, char *left, char *right)
{
	struct method method = { .obfuscated = right };
	char *open = strchr(left, '('), *rest = open ? strchr(open, ')') : NULL;

	if (!class || !is_name(right))
		return false;
	if (!open)
		return strpbrk(left, BLANKS); /* a field */
	if (!rest)
		return false;
	*open = '\0';
	rest += rest[1] == ':' ? 2 : 1;
	method.line_count = read_numbers(&left, method.lines);
	method.original_count = read_numbers(&rest, method.original_lines);
	method.name = trim(left + strcspn(left, BLANKS));
	if (*rest || method.line_count == 1 || !is_name(method.name))
		return false;
	buffer_add(&mapping->methods, &method, sizeof(method));
	class->method_count++;
	return true;
}

static struct class *add_class(struct r8_mapping *mapping, char *original, char *obfuscated)
{
	struct class *class;

	if (!is_name(original) || !is_name(obfuscated))
		return NULL;
	class = allocate(sizeof(*class));
	class->original = original;
	class->obfuscated = obfuscated;
	class->first_method = mapping->methods.length / sizeof(struct method);
	HASH_ADD_KEYPTR(by_obfuscated, mapping->obfuscated, obfuscated, strlen(obfuscated), class);
	HASH_ADD_KEYPTR(by_original, mapping->originals, original, strlen(original), class);
	return class;
}

static bool read_line(struct r8_mapping *mapping, struct class **class, char *line)
{
	char *arrow = strstr(line, ARROW), *right;

	if (line[0] == '#')
		read_comment(*class, line);
	if (line[0] == '#' || !line[0])
		return true;
	if (!arrow)
		return false;
	*arrow = '\0';
	right = trim(arrow + strlen(ARROW));
	if (!right[0] || right[strlen(right) - 1] != ':')
		return read_member(mapping, *class, trim(line), right);
	right[strlen(right) - 1] = '\0';
	*class = add_class(mapping, trim(line), trim(right));
	return *class;
}

static bool read_lines(struct r8_mapping *mapping, struct mapping_error *error)
{
	char *line = mapping->text.data, *end = line + mapping->text.length;
	struct class *class = NULL;

	line += strncmp(line, "\xef\xbb\xbf", 3) ? 0 : 3;
	for (char *next; line < end; line = next) {
		size_t length = strcspn(line, "\r\n");
		bool has_nul = !line[length] && line + length < end;

		next = line + length + 1 + (line[length] == '\r' && line[length + 1] == '\n');
		line[length] = '\0';
		line = trim(line);
		error->line++;
		COPY_TEXT(error->text, line);
		if (has_nul || !read_line(mapping, &class, line))
			return false;
	}
	error->line = 0;
	return class;
}

struct r8_mapping *r8_mapping_parse(struct buffer *text, struct mapping_error *error)
{
	struct r8_mapping *mapping = allocate(sizeof(*mapping));

	*error = (struct mapping_error){ 0 };
	mapping->text = *text;
	*text = (struct buffer){ 0 };
	convert_utf16(&mapping->text);
	if (mapping->text.length && read_lines(mapping, error))
		return mapping;
	r8_mapping_free(mapping);
	return NULL;
}

void r8_mapping_free(struct r8_mapping *mapping)
{
	struct class *class = mapping ? mapping->obfuscated : NULL;

	if (!mapping)
		return;
	HASH_CLEAR(by_original, mapping->originals);
	HASH_CLEAR(by_obfuscated, mapping->obfuscated);
	for (struct class *next; class; class = next) {
		next = class->by_obfuscated.next;
		free(class);
	}
	buffer_free(&mapping->methods);
	buffer_free(&mapping->text);
	free(mapping);
}

/* Without a comment on it, the file is named after the outermost class. */
static void set_file(const struct r8_mapping *mapping, struct java_frame *frame)
{
	const char *dot = strrchr(frame->class, '.'), *name = dot ? dot + 1 : frame->class;
	struct class *class;

	HASH_FIND(by_original, mapping->originals, frame->class, strlen(frame->class), class);
	if (class && class->file)
		COPY_TEXT(frame->file, class->file);
	else
		(void)snprintf(frame->file, sizeof(frame->file), "%.*s.java",
			       (int)MIN(strcspn(name, "$"), sizeof(frame->file) - sizeof(".java")),
			       name);
}

static void set_names(struct java_frame *frame, const struct class *class,
		      const struct method *method)
{
	if (java_frame_set_names(frame, method->name, strlen(method->name)))
		return;
	COPY_TEXT(frame->class, class->original);
	COPY_TEXT(frame->method, method->name);
}

static uint32_t original_line(const struct method *method, uint32_t line)
{
	const uint32_t *original = method->original_lines;

	if (!method->original_count)
		return line;
	if (method->original_count == 2 &&
	    original[1] - original[0] == method->lines[1] - method->lines[0])
		return original[0] + line - method->lines[0];
	return original[0];
}

/* An inlined method comes right before its caller, with the same range. */
static bool is_inlined(const struct method *method, const struct method *end)
{
	const struct method *next = method + 1;

	return next < end && method->line_count && method->original_count && next->line_count &&
	       !memcmp(method->lines, next->lines, sizeof(method->lines)) &&
	       !strcmp(method->obfuscated, next->obfuscated);
}

static bool covers(const struct method *method, const struct java_frame *frame)
{
	return frame->has_line && method->line_count && frame->line >= method->lines[0] &&
	       frame->line <= method->lines[1];
}

/* The methods of a class that a frame can stand for, each after those inlined into it. */
struct matches {
	const struct method *inlined, *first;
	struct java_frame frame; /* "one|other" if their names differ */
	bool ambiguous;
};

static void add_alternative(struct matches *matches, const struct class *class,
			    const struct method *method)
{
	char *names = matches->frame.method, listed[sizeof(matches->frame.method) + 2],
	     wanted[sizeof(listed)];
	size_t length = strlen(names);
	struct java_frame other;

	set_names(&other, class, method);
	(void)snprintf(listed, sizeof(listed), "|%s|", names);
	(void)snprintf(wanted, sizeof(wanted), "|%s|", other.method);
	matches->ambiguous = true;
	if (strstr(listed, wanted))
		return;
	wanted[strlen(wanted) - 1] = '\0';
	copy_text(names + length, sizeof(matches->frame.method) - length, wanted);
}

static bool find_matches(const struct r8_mapping *mapping, const struct class *class,
			 const struct java_frame *frame, bool by_line, struct matches *matches)
{
	const struct method *method, *end;

	if (!class->method_count)
		return false;
	method = (const struct method *)(const void *)mapping->methods.data + class->first_method;
	for (end = method + class->method_count; method < end; method++) {
		const struct method *inlined = method;

		while (is_inlined(method, end))
			method++;
		if (strcmp(method->obfuscated, frame->method) != 0 ||
		    (by_line && !covers(method, frame)))
			continue;
		if (matches->first) {
			add_alternative(matches, class, method);
			continue;
		}
		matches->inlined = inlined;
		matches->first = method;
		set_names(&matches->frame, class, method);
	}
	return matches->first;
}

bool r8_mapping_apply(const struct r8_mapping *mapping, const struct java_frame *frame,
		      struct buffer *out)
{
	struct matches matches = { .frame = *frame };
	struct java_frame *original = &matches.frame;
	struct class *class;

	HASH_FIND(by_obfuscated, mapping->obfuscated, frame->class, strlen(frame->class), class);
	if (!class)
		return false;
	COPY_TEXT(original->class, class->original);
	if (find_matches(mapping, class, frame, true, &matches) && !matches.ambiguous) {
		for (const struct method *method = matches.inlined; method <= matches.first;
		     method++) {
			set_names(original, class, method);
			set_file(mapping, original);
			original->line = original_line(method, frame->line);
			original->has_line = original->line;
			java_frame_add(out, original);
			buffer_puts(out, "\n");
		}
		return true;
	}
	if (!matches.first)
		find_matches(mapping, class, frame, false, &matches);
	/* A method that lists no lines has kept them. Any other line would mislead. */
	if (matches.first && (matches.first->line_count || matches.first->original_count))
		original->has_line = false;
	if (java_frame_has_file(frame))
		set_file(mapping, original);
	java_frame_add(out, original);
	buffer_puts(out, "\n");
	return true;
}
