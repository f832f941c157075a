// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A BBinder behind libbinder's own thread pool. A call asks it to sleep. */
#include <binder/Binder.h>
#include <binder/IPCThreadState.h>
#include <binder/ProcessState.h>
#include <linux/android/binder.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "real.h"

using namespace android;

class RealService : public BBinder
{
	const String16 descriptor{ REAL_INTERFACE };

	const String16 &getInterfaceDescriptor() const override
	{
		return descriptor;
	}

	status_t onTransact(uint32_t, const Parcel &data, Parcel *reply, uint32_t flags) override
	{
		nsecs_t taken_ns = systemTime();

		require(data.checkInterface(this), "recognise the interface token");
		if (flags & FLAG_ONEWAY)
			return OK;
		wait_record &wait = record_of(data.readUint32());

		wait.taken_ns = taken_ns;
		wait.peer_pid = getpid();
		wait.peer_tid = gettid();
		sleep_ms(data.readInt32());
		return reply->writeNoException();
	}
};

void run_service(int ready_fd)
{
	int driver;

	IPCThreadState::self()->setTheContextObject(sp<RealService>::make());
	/* becomeContextManager() asks for security contexts, which Debian's AppArmor lacks. */
	require(IPCThreadState::self()->setupPolling(&driver) == OK, "open the driver");
	while (ioctl(driver, BINDER_SET_CONTEXT_MGR, 0)) {
		require(errno == EBUSY, "become the context manager");
		sleep_ms(10);
	}
	become("com.example.real.service", 10124);
	ProcessState::self()->startThreadPool();
	close(ready_fd);
	for (;;)
		pause();
}
