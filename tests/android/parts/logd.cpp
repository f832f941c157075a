// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A main for logd's own buffer, listener and reader. */
#include <csignal>
#include <pwd.h>
#include <sys/stat.h>

#include <LogListener.h>
#include <LogReader.h>
#include <SerializedLogBuffer.h>
#include <android-base/logging.h>

/* logd's statistics ask for names, which a static program cannot look up. */
passwd *getpwuid(uid_t)
{
	return nullptr;
}

int main()
{
	signal(SIGPIPE, SIG_IGN);
	/* Without init, they make their own sockets, which every user must reach. */
	umask(0);
	/* On a device, its own lines go to the kernel's log. */
	android::base::SetLogger([](auto...) {});
	LogTags tags;
	LogStatistics statistics(false, true);
	LogReaderList readers;
	SerializedLogBuffer buffer(&readers, &tags, &statistics);
	LogReader reader(&buffer, &readers);
	LogListener listener(&buffer);
	static const char boot[] = "\4init\0booted";

	/* A device's log is never empty by the time that a shell can read it. */
	buffer.Log(LOG_ID_MAIN, log_time(CLOCK_REALTIME), 0, 1, 1, boot, sizeof(boot));
	if (reader.startListener() || !listener.StartListener())
		return 1;
	/* As a daemon tells init that it is ready. */
	close(STDOUT_FILENO);
	pause();
}
