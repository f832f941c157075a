// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once

/* Maps it as the linker does, and returns its entry. Of an APK it takes the last library. */
void *load_library(const char *path);
