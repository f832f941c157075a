// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "records.h"

#include <binder/IPCThreadState.h>
#include <cinttypes>
#include <input/InputTransport.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common.h"

using namespace android;

static struct shared_records {
	std::atomic<uint32_t> last_seq, last_call;
	wait_record events[1 << 17];
	wait_record calls[1 << 12];
} *records;

static bool recording_calls;
static thread_local uint32_t expected_call;

void map_records()
{
	int fd = open("/dev/socket/records", O_RDWR | O_CREAT | O_CLOEXEC, 0600);

	require(fd >= 0 && ftruncate(fd, sizeof(*records)) == 0, "make the records");
	records = static_cast<shared_records *>(
		mmap(nullptr, sizeof(*records), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0));
	require(records != MAP_FAILED, "map the records");
	close(fd);
}

wait_record &event_record(uint32_t seq)
{
	require(seq < std::size(records->events), "find room for an event's record");
	return records->events[seq];
}

wait_record &call_record(uint32_t number)
{
	require(number < std::size(records->calls), "find room for a call's record");
	return records->calls[number];
}

void set_label(wait_record &record, const std::string &label)
{
	snprintf(record.label, sizeof(record.label), "%s", label.c_str());
}

uint32_t expect_call(const std::string &label)
{
	expected_call = ++records->last_call;
	set_label(call_record(expected_call), label);
	return expected_call;
}

void record_calls()
{
	recording_calls = true;
}

/* The linker sends libinput's send() here, and libbinder's IPCThreadState::transact(). */
#define TRANSACT "_ZN7android14IPCThreadState8transactEijRKNS_6ParcelEPS1_j"
using transact_function = status_t(IPCThreadState *, int32_t, uint32_t, const Parcel &, Parcel *,
				   uint32_t);
using send_function = ssize_t(int, const void *, size_t, int);
transact_function real_transact __asm__("__real_" TRANSACT);
transact_function recorded_transact __asm__("__wrap_" TRANSACT);
send_function real_send __asm__("__real_send"), recorded_send __asm__("__wrap_send");

ssize_t recorded_send(int fd, const void *data, size_t size, int flags)
{
	const auto *message = static_cast<const InputMessage *>(data);
	const nsecs_t before_ns = systemTime();
	const ssize_t sent = real_send(fd, data, size, flags);
	const nsecs_t after_ns = systemTime();

	if (sent < 0 || message->header.type == InputMessage::Type::TIMELINE)
		return sent;
	wait_record &event = event_record(message->header.seq);

	if (message->header.type == InputMessage::Type::FINISHED) {
		event.pid = getpid();
		event.taken_ns = message->body.finished.consumeTime;
		event.end_ns = before_ns;
		event.answered_ns = after_ns;
	} else {
		records->last_seq = std::max(records->last_seq.load(), message->header.seq);
		event.code = static_cast<uint32_t>(message->header.type);
		event.start_ns = before_ns;
		event.written_ns = after_ns;
	}
	return sent;
}

status_t recorded_transact(IPCThreadState *thread, int32_t handle, uint32_t code,
			   const Parcel &data, Parcel *reply, uint32_t flags)
{
	if (!recording_calls || (flags & IBinder::FLAG_ONEWAY))
		return real_transact(thread, handle, code, data, reply, flags);
	if (!expected_call)
		expect_call(code == IBinder::PING_TRANSACTION ? "ping" : "");
	wait_record &call = call_record(std::exchange(expected_call, 0));

	call.pid = getpid();
	call.tid = gettid();
	call.code = code;
	thread->flushCommands();
	call.start_ns = systemTime();
	const status_t status = real_transact(thread, handle, code, data, reply, flags);

	call.end_ns = systemTime();
	return status;
}

static void print_wait(const char *kind, const wait_record &wait)
{
	printf(R"({"type":"wait","kind":"%s","label":"%s","pid":%d,"outcome":%s,)", kind,
	       wait.label, wait.pid, wait.end_ns ? R"("finished")" : "null");
	printf(R"("start_ns":%)" PRId64 R"(,"taken_ns":%)" PRId64 R"(,"end_ns":%)" PRId64,
	       wait.start_ns, wait.taken_ns, wait.end_ns);
}

void print_records(nsecs_t since_ns)
{
	static const char *const types[] = { "key",	"motion", "", "focus",
					     "capture", "drag",	  "", "touch_mode" };

	for (uint32_t seq = 1; seq <= records->last_seq; seq++) {
		const wait_record &event = event_record(seq);

		if (event.start_ns < since_ns)
			continue;
		print_wait("input", event);
		printf(R"(,"event":"%s","seq":%u,"written_ns":%)" PRId64
		       R"(,"answered_ns":%)" PRId64 "}\n",
		       types[event.code], seq, event.written_ns, event.answered_ns);
	}
	for (uint32_t number = 1; number <= records->last_call; number++) {
		const wait_record &call = call_record(number);

		if (call.start_ns < since_ns)
			continue;
		print_wait("binder", call);
		if (call.peer_pid)
			printf(R"(,"interface":"%s","peer_pid":%d,"peer_tid":%d)",
			       SERVICE_INTERFACE, call.peer_pid, call.peer_tid);
		printf(R"(,"tid":%d,"code":%u})"
		       "\n",
		       call.tid, call.code);
	}
}
