// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* What liblog and logd take from parts of a device that are not here. */
#include <log/log.h>
#include <sys/uio.h>

extern "C" int __android_log_security()
{
	return 0;
}

int PmsgWrite(log_id_t, timespec *, iovec *, size_t)
{
	return 0;
}

void PmsgClose()
{
}

namespace android
{
char *uidToName(uid_t)
{
	return nullptr;
}
} // namespace android
