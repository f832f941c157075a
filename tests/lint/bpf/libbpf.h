// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Only clang-tidy sees this file. Its analyzer assumes that no system header frees anything. */
#ifndef LINT_LIBBPF_H
#define LINT_LIBBPF_H

#include_next <bpf/libbpf.h>
#include <stdlib.h>

#define bpf_object__destroy_skeleton(skeleton) free(skeleton)

#endif
