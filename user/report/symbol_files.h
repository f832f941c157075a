// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A folder of unstripped libraries, which name the frames of their stripped copies. */

#include "util/buffer.h"

struct symbol_files;

struct symbol_files *symbol_files_new(void);
void symbol_files_free(struct symbol_files *files);
/* Takes a folder, with all below it, or one file. On failure it has said why. */
int symbol_files_add(struct symbol_files *files, const char *path);
/* For "libgame.so+0x1f4c (build id 3b9e)" it adds "game::Engine::load (libgame.so)". */
bool symbol_files_apply(struct symbol_files *files, const char *frame, struct buffer *out);
