// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* What system_server and the zygote's processes share. */
#pragma once

#include <binder/IBinder.h>
#include <binder/Parcel.h>
#include <sstream>
#include <string>

#define SERVICE_INTERFACE "android.content.IContentProvider"
#define ZYGOTE_FIFO "/dev/socket/zygote"

/* What every app's binder object takes. system_server's are oneway. */
enum app_transaction : uint32_t {
	APP_ADD_CHANNEL = 1000, /* an InputChannel */
	APP_REMOVE_CHANNEL,	/* its name */
	APP_ORDER,		/* a line of the script */
};

/* Ends the process with a message. */
[[noreturn]] void fail_to(const std::string &what);

inline void require(bool holds, const std::string &what)
{
	if (!holds)
		fail_to(what);
}

void sleep_ms(int64_t ms);
void become(const std::string &name, uid_t uid);
android::String16 service_name(const std::string &app);
android::sp<android::IBinder> find_service(const std::string &name);

/* A line of a script, read from the left. */
class Words
{
      public:
	explicit Words(const std::string &line) : stream(line)
	{
	}
	std::string word();
	int number();
	std::string rest();

      private:
	std::istringstream stream;
};
