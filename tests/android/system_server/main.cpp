// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* usage: system_server <SCRIPT >RECORDS. Run it in a guest only. */
#include <binder/ProcessState.h>
#include <cinttypes>
#include <private/android_filesystem_config.h>
#include <unistd.h>

#include "../common/records.h"
#include "system_server.h"

static nsecs_t tracing_since_ns;

static auto &commands()
{
	static std::map<std::string, void (*)(Words &)> all;

	return all;
}

bool add_command(const char *name, void (*run)(Words &)) noexcept
{
	return commands().emplace(name, run).second;
}

COMMAND(wait)
{
	sleep_ms(words.number());
}

COMMAND(mark)
{
	printf(R"({"type":"mark","name":"%s","ts_ns":%)" PRId64 "}\n", words.word().c_str(),
	       systemTime());
}

COMMAND(records)
{
	print_records(tracing_since_ns);
}

/* The guest's script starts anrsnoop between these two files. */
COMMAND(await_tracer)
{
	close(creat("prepared", 0666));
	while (access("tracing", F_OK))
		sleep_ms(50);
	tracing_since_ns = systemTime();
}

int main()
{
	const nsecs_t start_ns = systemTime();

	setvbuf(stdout, nullptr, _IOLBF, 0);
	map_records();
	/* Unlike Android's, it stays root: it kills apps itself. */
	become("system_server", AID_ROOT);
	start_activity_manager();
	start_input_manager();
	android::ProcessState::self()->startThreadPool();
	for (std::string line; std::getline(std::cin, line);) {
		Words words(line);
		const auto command = commands().find(words.word());

		require(command != commands().end(), "understand: " + line);
		command->second(words);
	}
	printf(R"({"type":"end","ok":true,"start_ns":%)" PRId64 R"(,"end_ns":%)" PRId64 "}\n",
	       start_ns, systemTime());
	_exit(0);
}
