// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Prints its records as the rig's workload does. Run it in a guest only. */
#include <cinttypes>
#include <csignal>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "real.h"

using namespace android;

constexpr size_t COMM_CHARS = 15;
constexpr uid_t UID_SYSTEM = 1000, UID_APP = 10123;

static struct shared_records {
	std::atomic<uint32_t> count;
	size_t batched_samples;
	wait_record waits[1024];
} *records;

static char *process_name;

void require(bool holds, const char *what)
{
	if (holds)
		return;
	fprintf(stderr, "real-clients: failed to %s (errno: %m)\n", what);
	_exit(1);
}

wait_record &record_of(uint32_t number)
{
	require(number < std::size(records->waits), "find room for a record");
	return records->waits[number];
}

uint32_t new_record(const char *kind, const char *label)
{
	uint32_t number = ++records->count;

	record_of(number).kind = kind;
	record_of(number).label = label;
	return number;
}

void count_batch(size_t samples)
{
	records->batched_samples += samples;
}

void sleep_ms(int ms)
{
	std::this_thread::sleep_for(std::chrono::milliseconds(ms));
}

void become(const char *name, uid_t uid)
{
	static const size_t room = strlen(process_name);
	size_t length = strlen(name);

	require(length <= room, "fit a name into argv[0]: start the program by a longer path");
	prctl(PR_SET_NAME, name + length - std::min(length, COMM_CHARS));
	strncpy(process_name, name, room);
	require(setresuid(uid, uid, uid) == 0, "change the uid");
}

static pid_t start_process(const std::function<void()> &body)
{
	pid_t pid = fork();

	require(pid >= 0, "fork");
	if (pid)
		return pid;
	body();
	_exit(0);
}

static void print_wait(uint32_t number)
{
	const wait_record &wait = record_of(number);

	printf(R"({"type":"wait","kind":"%s","label":"%s","pid":%d,"outcome":"%s",)", wait.kind,
	       wait.label, wait.pid, wait.end_ns ? "finished" : "open");
	if (wait.event)
		printf(R"("event":"%s","seq":%u,"written_ns":%)" PRId64 R"(,"answered_ns":%)" PRId64
		       ",",
		       wait.event, number, wait.written_ns, wait.answered_ns);
	else
		printf(R"("tid":%d,"code":%u,)", wait.tid, wait.code);
	if (wait.peer_pid)
		printf(R"("interface":"%s","peer_pid":%d,"peer_tid":%d,)", REAL_INTERFACE,
		       wait.peer_pid, wait.peer_tid);
	printf(R"("start_ns":%)" PRId64 R"(,"taken_ns":%)" PRId64 R"(,"end_ns":%)" PRId64 "}\n",
	       wait.start_ns, wait.taken_ns, wait.end_ns);
}

static pid_t start_service()
{
	int ready[2];
	char nothing;

	require(pipe(ready) == 0, "make a pipe");
	pid_t service = start_process([&] { run_service(ready[1]); });
	close(ready[1]);
	require(read(ready[0], &nothing, 1) == 0, "wait for the service");
	close(ready[0]);
	return service;
}

static bool run_device()
{
	std::unique_ptr<InputChannel> server_end, app_end;
	pid_t service = start_service();
	int status = -1;

	require(InputChannel::openInputChannelPair("1a2b3c Main", server_end, app_end) == OK,
		"open a channel");
	pid_t app = start_process([&] {
		server_end.reset();
		become("com.example.real.app", UID_APP);
		run_app(std::move(app_end));
	});
	app_end.reset();
	pid_t system_server = start_process([&] {
		become("system_server", UID_SYSTEM);
		std::thread(run_dispatcher, std::move(server_end), app).join();
	});
	waitpid(system_server, &status, 0);
	for (pid_t child : { app, service }) {
		kill(child, SIGKILL);
		waitpid(child, nullptr, 0);
	}
	return status == 0;
}

int main(int, char **argv)
{
	nsecs_t start_ns = systemTime();
	void *memory = mmap(nullptr, sizeof(*records), PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	require(memory != MAP_FAILED, "map the records");
	records = static_cast<shared_records *>(memory);
	process_name = argv[0];
	bool ok = run_device();

	for (uint32_t number = 1; number <= records->count; number++)
		print_wait(number);
	printf(R"({"type":"note","key":"batched_samples","value":%zu})"
	       "\n",
	       records->batched_samples);
	printf(R"({"type":"end","ok":%s,"start_ns":%)" PRId64 R"(,"end_ns":%)" PRId64 "}\n",
	       ok ? "true" : "false", start_ns, systemTime());
	return !ok;
}
