// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* liblog's wire format. A host test compares this file with liblog's own headers. */
#ifndef WORKLOAD_LOGD_WIRE_H
#define WORKLOAD_LOGD_WIRE_H

#include <stdint.h>

#define LOGD_WRITER_SOCKET "/dev/socket/logdw"
#define LOGD_READER_SOCKET "/dev/socket/logdr"
#define LOGD_MAX_PAYLOAD 4068

struct __attribute__((packed)) written_header {
	uint8_t id;
	uint16_t tid;
	uint32_t sec;
	uint32_t nsec;
};

struct entry_header {
	uint16_t len;
	uint16_t hdr_size;
	int32_t pid;
	uint32_t tid;
	uint32_t sec;
	uint32_t nsec;
	uint32_t lid;
	uint32_t uid;
};

#endif
