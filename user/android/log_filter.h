// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A socket filter, with which the kernel drops the log's other entries before they wake us. */

/* If the kernel refuses it, every entry arrives, which only costs more. */
void log_filter_attach(int fd);
