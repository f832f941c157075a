// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "record.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define MAX_WAITS 160000
#define MAX_NOTES 16384

struct note {
	const char *key, *text;
	int64_t value;
};

static struct records {
	atomic_uint wait_count, note_count;
	struct wait waits[MAX_WAITS];
	struct note notes[MAX_NOTES];
} *records;

void record_init(void)
{
	records = shared_alloc(sizeof(*records));
}

struct wait *recorded_wait(uint32_t index)
{
	MUST(index < MAX_WAITS);
	return &records->waits[index];
}

struct wait *record_wait(const char *kind)
{
	uint32_t index = records->wait_count++;
	struct wait *wait = recorded_wait(index);

	*wait = (struct wait){ .index = index, .kind = kind };
	return wait;
}

void record_death(pid_t pid, int64_t killed_ns)
{
	int64_t gone_ns = now_ns();

	for (uint32_t i = 0; i < records->wait_count; i++) {
		struct wait *wait = &records->waits[i];

		if (wait->pid == pid && !wait->outcome) {
			wait->outcome = "died";
			wait->end_ns = killed_ns;
			wait->gone_ns = gone_ns;
		}
	}
}

static const char *shared_copy(const char *text)
{
	size_t size = strlen(text) + 1;

	return memcpy(shared_alloc(size), text, size);
}

static void add_note(struct note note)
{
	uint32_t index = records->note_count++;

	MUST(index < MAX_NOTES);
	records->notes[index] = note;
}

void note(const char *key, int64_t value)
{
	add_note((struct note){ .key = shared_copy(key), .value = value });
}

void note_text(const char *key, const char *text)
{
	add_note((struct note){ .key = shared_copy(key), .text = shared_copy(text) });
}

static void print_text(const char *key, const char *text)
{
	if (!text)
		return;
	printf(",\"%s\":\"", key);
	for (const unsigned char *byte = (const unsigned char *)text; *byte; byte++) {
		if (*byte < ' ' || *byte > '~' || *byte == '"' || *byte == '\\')
			printf("\\u%04x", *byte);
		else
			putchar_unlocked(*byte);
	}
	putchar_unlocked('"');
}

static void print_number(const char *key, int64_t value)
{
	if (value)
		printf(",\"%s\":%" PRId64, key, value);
}

static void print_wait(const struct wait *wait)
{
	printf("{\"type\":\"wait\"");
	print_text("kind", wait->kind);
	print_text("label", wait->label);
	print_text("outcome", wait->outcome);
	print_text("error", wait->error);
	print_number("pid", wait->pid);
	print_number("tid", wait->tid);
	print_number("start_ns", wait->start_ns);
	print_number("taken_ns", wait->taken_ns);
	print_number("end_ns", wait->end_ns);
	print_number("gone_ns", wait->gone_ns);
	print_number("written_ns", wait->written_ns);
	print_number("answered_ns", wait->answered_ns);
	print_text("event", wait->event);
	print_number("seq", wait->seq);
	print_number("event_ns", wait->event_ns);
	print_text("interface", wait->interface);
	print_number("code", wait->code);
	print_number("peer_pid", wait->peer_pid);
	print_number("peer_tid", wait->peer_tid);
	puts("}");
}

static void print_note(const struct note *note)
{
	printf("{\"type\":\"note\"");
	print_text("key", note->key);
	if (note->text)
		print_text("value", note->text);
	else
		printf(",\"value\":%" PRId64, note->value);
	puts("}");
}

void record_print(void)
{
	for (uint32_t i = 0; i < records->wait_count && i < MAX_WAITS; i++)
		if (records->waits[i].kind)
			print_wait(&records->waits[i]);
	for (uint32_t i = 0; i < records->note_count && i < MAX_NOTES; i++)
		if (records->notes[i].key)
			print_note(&records->notes[i]);
}
