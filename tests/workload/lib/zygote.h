// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Starts processes as Android does: a fork of the zygote with no exec, then a uid and a name. */
#ifndef WORKLOAD_ZYGOTE_H
#define WORKLOAD_ZYGOTE_H

#include "base.h"

#define UID_SYSTEM 1000
#define UID_FIRST_APP 10000
#define PROCESS_NAME_BYTES 256

/*
 * Works from any process, and returns once the child has its name. The child inherits nothing
 * from the caller, so arg is NULL, constant data or shared_alloc() memory. It exits when body
 * returns. Below UID_FIRST_APP it keeps root's capabilities.
 */
pid_t spawn(const char *name, uid_t uid, void (*body)(void *), void *arg);
void rename_process(const char *name);
/* Returns when the process is gone. */
void await_exit(pid_t pid);
/* SIGKILL, with the process's open waits recorded as "died". */
void kill_process(pid_t pid);

/* For main(): name_space is the argv block, which process names overwrite. */
void zygote_init(char *name_space, size_t size);
/* Runs body in a first child and serves spawn() until it exits. Then kills all children. */
bool zygote_run(const char *name, uid_t uid, void (*body)(void *), unsigned int timeout_s);

#endif
