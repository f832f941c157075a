// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "common.h"

#include <binder/IServiceManager.h>
#include <sys/prctl.h>
#include <unistd.h>

constexpr size_t COMM_CHARS = 15;

void fail_to(const std::string &what)
{
	fprintf(stderr, "%s: failed to %s (errno: %m)\n", program_invocation_name, what.c_str());
	_exit(1);
}

void sleep_ms(int64_t ms)
{
	std::this_thread::sleep_for(std::chrono::milliseconds(ms));
}

void become(const std::string &name, uid_t uid)
{
	static const size_t room = strlen(program_invocation_name);

	require(name.size() <= room, "fit a name into argv[0]: start the program by a longer one");
	prctl(PR_SET_NAME, name.c_str() + name.size() - std::min(name.size(), COMM_CHARS));
	strncpy(program_invocation_name, name.c_str(), room);
	require(setresuid(uid, uid, uid) == 0, "change the uid");
}

android::String16 service_name(const std::string &app)
{
	android::String16 name(app.c_str());

	/* servicemanager takes no colon. */
	name.replaceAll(':', '/');
	return name;
}

android::sp<android::IBinder> find_service(const std::string &name)
{
	for (int tries = 0; tries < 6000; tries++, sleep_ms(10)) {
		auto manager = android::defaultServiceManager();

		if (auto service = manager->checkService(service_name(name)))
			return service;
	}
	fail_to("find the service " + name);
}

std::string Words::word()
{
	std::string word;

	stream >> word;
	return word;
}

int Words::number()
{
	int number = 0;

	stream >> number;
	return number;
}

std::string Words::rest()
{
	std::string rest;

	std::getline(stream >> std::ws, rest);
	return rest;
}
