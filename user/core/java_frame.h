// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A Java frame and its text, which is ART's: "at com.example.Store.read(Store.kt:42)". */

#include "util/buffer.h"

/* What stands in place of a file's name. */
#define JAVA_NO_FILE "Unknown Source"
#define JAVA_NATIVE "Native method"
#define JAVA_COMPILED "Compiled method"
#define JAVA_JIT "JIT method"
/* ART's mark for code that several equal methods share. The name is that of one of them. */
#define JAVA_DEDUPED "[DEDUPED]"

struct java_frame {
	char class[192];
	char method[96];
	char file[64];
	uint32_t line;
	bool has_line;
	bool deduped;
};

void java_frame_add(struct buffer *text, const struct java_frame *frame);
/* False for any other frame. Names that are too long are cut. */
bool java_frame_parse(const char *text, size_t length, struct java_frame *frame);
/* From "com.example.Store.read". False if that has no class. */
bool java_frame_set_names(struct java_frame *frame, const char *name, size_t length);
/* Whether `file` is the name of one. */
bool java_frame_has_file(const struct java_frame *frame);
