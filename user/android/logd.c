// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "android/logd.h"

#include <errno.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "android/log_filter.h"
#include "util/system.h"
#include "util/unparsed.h"

#define LOGD_SOCKET "/dev/socket/logdr"
/*
 * A reader that finds nothing to read at first, as with "start=", is moved one entry too far by
 * logd, and misses entries until another buffer gets one. So it asks for a few old ones.
 */
#define COMMAND "stream lids=0,2 tail=16"
#define READ_NS MS
#define RETRY_NS (2 * SECOND)
/* An entry that seems older than this is from before a change of the time of day. */
#define LONGEST_LAG_NS (2 * SECOND)
#define CLOCK_PLAY_NS (20 * MS)

static int cannot_follow(struct problem *problem)
{
	return problem_set(problem,
			   "Android's log is not followed: no focus, process_attach or "
			   "provider_publish timers, and no score",
			   "run as root, in a domain that may read the log, with logd running",
			   "%s: %s", LOGD_SOCKET, strerror(errno));
}

int logd_connect(struct problem *problem)
{
	const struct sockaddr_un address = { .sun_family = AF_UNIX, .sun_path = LOGD_SOCKET };
	int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd >= 0)
		log_filter_attach(fd);
	if (fd >= 0 && !connect(fd, (const struct sockaddr *)&address, sizeof(address)) &&
	    send(fd, COMMAND, strlen(COMMAND), MSG_NOSIGNAL) == (ssize_t)strlen(COMMAND))
		return fd;
	cannot_follow(problem);
	if (fd >= 0)
		close(fd);
	return -1;
}

void logd_close(struct logd *logd)
{
	if (logd->watcher.fd >= 0)
		close(logd->watcher.fd);
	logd->watcher.fd = -1;
}

/* Taking a doubtful time for the present can make an alarm late, but never early. */
static uint64_t monotonic_time_of(const struct log_entry *entry)
{
	uint64_t now_ns = monotonic_ns(), ts_ns = entry->realtime_ns - realtime_offset_ns();

	return now_ns - ts_ns <= LONGEST_LAG_NS ? ts_ns : now_ns;
}

/* From before the connection. If the clock was set back by then, its time can lie ahead. */
static bool is_left_over(const struct logd *logd, const struct log_entry *entry)
{
	uint64_t offset_ns = realtime_offset_ns();
	bool set_back_since =
		(int64_t)(logd->realtime_offset_ns - offset_ns) > (int64_t)CLOCK_PLAY_NS;

	return !set_back_since &&
	       (entry->realtime_ns < logd->connected_ns + logd->realtime_offset_ns ||
		entry->realtime_ns > monotonic_ns() + offset_ns + CLOCK_PLAY_NS);
}

/* Returns whether the socket is empty. */
static bool read_entries(struct logd *logd)
{
	uint64_t until_ns = monotonic_ns() + READ_NS;
	uint8_t packet[MAX_LOG_PACKET_BYTES];
	struct log_entry entry;

	do {
		ssize_t size = recv(logd->watcher.fd, packet, sizeof(packet), 0);

		if (size < 0 && errno == EAGAIN)
			return true;
		if (size <= 0) {
			logd_close(logd);
			logd->gap(logd);
			return false;
		}
		read_log_entry(packet, size, &entry);
		if (entry.event == LOG_MALFORMED) {
			note_unparsed("log entry %s", entry.shape);
			logd->gap(logd);
		} else if (entry.event != LOG_NOTHING && !is_left_over(logd, &entry)) {
			logd->handle(logd, &entry, monotonic_time_of(&entry));
		}
	} while (monotonic_ns() < until_ns);
	return false;
}

static void on_readable(struct watcher *watcher, uint32_t events)
{
	(void)events;
	/* A child that has not reached its exec keeps a closed socket in the loop. */
	if (watcher->fd >= 0)
		read_entries(CONTAINER_OF(watcher, struct logd, watcher));
}

int logd_open(struct logd *logd, struct problem *problem)
{
	logd->connected_ns = monotonic_ns();
	logd->realtime_offset_ns = realtime_offset_ns();
	logd->watcher = (struct watcher){ logd_connect(problem), on_readable };
	if (logd->watcher.fd < 0)
		return -1;
	if (!loop_watch(logd->loop, &logd->watcher, EPOLLIN))
		return 0;
	cannot_follow(problem);
	logd_close(logd);
	return -1;
}

bool logd_catch_up(struct logd *logd, uint64_t now_ns)
{
	struct problem problem;

	if (logd->watcher.fd >= 0)
		return read_entries(logd);
	if (now_ns >= logd->retry_ns) {
		logd->retry_ns = now_ns + RETRY_NS;
		logd_open(logd, &problem);
	}
	return false;
}
