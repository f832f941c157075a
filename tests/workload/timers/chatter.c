// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* What else a phone writes to the log. */
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include "../verdicts/plan.h" /* sleep_until() */
#include "workload.h"

#define MAIN_LOG 0
#define EVENT_LOG 2
#define ENTRY(log, bytes)                 \
	{                                 \
		log, bytes, sizeof(bytes) \
	}

static const struct {
	uint8_t log;
	const char *bytes;
	size_t size;
} entries[] = {
	ENTRY(MAIN_LOG,
	      "\3WifiService\0acquireWifiLock uid=10123 lockMode=4 packageName=com.example"),
	ENTRY(MAIN_LOG, "\4InputDispatcher\0Delivering touch to (4123): action: 0x2, f=0x0, d=0"),
	ENTRY(MAIN_LOG,
	      "\3CCodecBuffers\0[c2.android.aac.decoder#12:Output[N]] popFromStashAndRegister"),
	ENTRY(MAIN_LOG, "\4InputDispatcherX\0Waiting because no window has focus"),
	/* am_pss, with one number */
	ENTRY(EVENT_LOG, "\x5f\x75\0\0\3\1\0\1\0\0"),
};

/* Arguments: entries a second, and seconds. None of them is of use to anrsnoop. */
TOOL(log_chatter)
{
	const struct sockaddr_un address = { AF_UNIX, "/dev/socket/logdw" };
	int fd = socket(AF_UNIX, SOCK_DGRAM, 0);
	long rate = scenario_number(0, 0);
	int64_t start_ns = now_ns();
	struct __attribute__((packed)) {
		uint8_t log;
		uint16_t tid;
		uint32_t sec, nsec;
		char bytes[128];
	} packet = { .tid = gettid() };

	MUST(connect(fd, (const struct sockaddr *)&address, sizeof(address)) == 0);
	for (long i = 0; i < rate * scenario_number(1, 0); i++) {
		const __auto_type entry = &entries[i % COUNT_OF(entries)];
		struct timespec now;

		sleep_until(start_ns + i * NS_PER_S / rate);
		clock_gettime(CLOCK_REALTIME, &now);
		packet.log = entry->log;
		packet.sec = now.tv_sec;
		packet.nsec = now.tv_nsec;
		memcpy(packet.bytes, entry->bytes, entry->size);
		MUST(send(fd, &packet, sizeof(packet) - sizeof(packet.bytes) + entry->size, 0) > 0);
	}
}
