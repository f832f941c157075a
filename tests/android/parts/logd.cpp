// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A main for logd's own buffer, listener and reader. It makes the sockets that init would. */
#include <csignal>
#include <pwd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <LogListener.h>
#include <LogReader.h>
#include <SerializedLogBuffer.h>

/* logd's statistics ask for names, which a static program cannot look up. */
passwd *getpwuid(uid_t)
{
	return nullptr;
}

static bool make_socket(const std::string &name, int type)
{
	sockaddr_un address = { AF_UNIX, {} };
	int fd = socket(AF_UNIX, type, 0), on = 1;

	snprintf(address.sun_path, sizeof(address.sun_path), "/dev/socket/%s", name.c_str());
	unlink(address.sun_path);
	return !setsockopt(fd, SOL_SOCKET, SO_PASSCRED, &on, sizeof(on)) &&
	       !bind(fd, reinterpret_cast<sockaddr *>(&address), sizeof(address)) &&
	       !chmod(address.sun_path, 0666) &&
	       !setenv(("ANDROID_SOCKET_" + name).c_str(), std::to_string(fd).c_str(), 1);
}

int main()
{
	signal(SIGPIPE, SIG_IGN);
	if (!make_socket("logdw", SOCK_DGRAM) || !make_socket("logdr", SOCK_SEQPACKET))
		return 1;
	LogTags tags;
	LogStatistics statistics(false, true);
	LogReaderList readers;
	SerializedLogBuffer buffer(&readers, &tags, &statistics);
	LogReader reader(&buffer, &readers);
	LogListener listener(&buffer);

	if (reader.startListener() || !listener.StartListener())
		return 1;
	/* As a daemon tells init that it is ready. */
	close(STDOUT_FILENO);
	pause();
}
