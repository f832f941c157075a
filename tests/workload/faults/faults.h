// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* What the fault scenarios share. */
#ifndef WORKLOAD_FAULTS_H
#define WORKLOAD_FAULTS_H

#include <linux/bpf.h>

#include "workload.h"

int bpf(enum bpf_cmd command, union bpf_attr *attributes);
#define STALL_MS 5500
#define FOREVER_MS 1000000
#define SERVER "com.example.server"
#define INTERFACE "com.example.IServer"

/* A new app that has answered one event, so that its channel and its thread are known. */
struct app *start_known_app(struct app config);
/* A new app stalls in a call to a new server. The event's label is "recovered". */
void stall_behind_a_server(void);
/* For a label or an interface that is made at run time. */
__attribute__((format(printf, 1, 2))) const char *shared_text(const char *format, ...);

/* Notes "WHEN/NAME" for each of the kernel's BPF hash maps: how many keys it holds. */
void note_hash_maps(const char *when);

#endif
