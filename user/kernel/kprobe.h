// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Attaches to a kernel function, also where link-time optimisation has renamed it. */

#include <bpf/libbpf.h>

#include "util/base.h"

#define SEQPACKET_SEND "unix_seqpacket_sendmsg"

/* NULL, with errno set, on failure. */
struct bpf_link *attach_kprobe(const struct bpf_program *program, const char *function,
			       size_t offset);
bool is_renamed_body(const char *symbol, const char *function);
