// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "android/log_filter.h"

#include <endian.h>
#include <linux/filter.h>
#include <string.h>
#include <sys/socket.h>

#include "android/log_format.h"
#include "shared.h"
#include "util/base.h"

#define KEEP UINT32_MAX
#define DROP 0
/* After a byte of priority. */
#define TAG_AT (LOG_HEADER_BYTES + 1)

/* Classic BPF. It loads big-endian numbers, and drops a packet that is too short for a load. */
struct program {
	struct sock_filter code[128];
	unsigned short length;
};

static void add(struct program *program, struct sock_filter instruction)
{
	program->code[program->length++] = instruction;
}

static void load(struct program *program, uint16_t width, uint32_t offset)
{
	add(program, (struct sock_filter)BPF_STMT(BPF_LD | width | BPF_ABS, offset));
}

static void end(struct program *program, uint32_t verdict)
{
	add(program, (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, verdict));
}

static void end_if(struct program *program, uint16_t test, uint32_t value, uint32_t verdict)
{
	add(program, (struct sock_filter)BPF_JUMP(BPF_JMP | test | BPF_K, value, 0, 1));
	end(program, verdict);
}

static void end_unless(struct program *program, uint16_t test, uint32_t value, uint32_t verdict)
{
	add(program, (struct sock_filter)BPF_JUMP(BPF_JMP | test | BPF_K, value, 1, 0));
	end(program, verdict);
}

static uint32_t word_of(const char *text)
{
	uint32_t word;

	memcpy(&word, text, sizeof(word));
	return be32toh(word);
}

/* A header of another form is for log_entry.c to read or to report. */
static void check_header(struct program *program)
{
	add(program, (struct sock_filter)BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0));
	end_unless(program, BPF_JGE, LOG_HEADER_BYTES, KEEP);
	load(program, BPF_H, LOG_HEADER_SIZE_AT);
	end_unless(program, BPF_JEQ, htobe16(LOG_HEADER_BYTES), KEEP);
}

/* An app must not be able to keep us awake. */
static void drop_apps(struct program *program)
{
	load(program, BPF_H, LOG_UID_AT + 2);
	end_unless(program, BPF_JEQ, 0, DROP);
	load(program, BPF_B, LOG_UID_AT + 1);
	add(program, (struct sock_filter)BPF_STMT(BPF_ALU | BPF_LSH | BPF_K, 8));
	add(program, (struct sock_filter)BPF_STMT(BPF_MISC | BPF_TAX, 0));
	load(program, BPF_B, LOG_UID_AT);
	add(program, (struct sock_filter)BPF_STMT(BPF_ALU | BPF_OR | BPF_X, 0));
	end_if(program, BPF_JGE, FIRST_APP_UID, DROP);
}

static void judge_events(struct program *program)
{
	static const uint32_t tags[] = { WANTED_EVENTS };
	unsigned short branch;

	load(program, BPF_B, LOG_ID_AT);
	branch = program->length;
	add(program, (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, EVENT_LOG, 0, 0));
	load(program, BPF_W, LOG_HEADER_BYTES);
	for (size_t i = 0; i < ARRAY_SIZE(tags); i++)
		end_if(program, BPF_JEQ, htobe32(tags[i]), KEEP);
	end(program, DROP);
	program->code[branch].jf = program->length - branch - 1;
}

static void judge_text_lines(struct program *program)
{
	static const char *const starts[] = { WANTED_MESSAGES };
	static const char tag[] = DISPATCHER_TAG;

	for (size_t at = 0; at + sizeof(uint32_t) <= sizeof(tag); at += sizeof(uint32_t)) {
		load(program, BPF_W, TAG_AT + at);
		end_unless(program, BPF_JEQ, word_of(tag + at), DROP);
	}
	load(program, BPF_W, TAG_AT + sizeof(tag));
	for (size_t i = 0; i < ARRAY_SIZE(starts); i++)
		end_if(program, BPF_JEQ, word_of(starts[i]), KEEP);
	end(program, DROP);
}

void log_filter_attach(int fd)
{
	struct program program = { 0 };

	check_header(&program);
	drop_apps(&program);
	judge_events(&program);
	judge_text_lines(&program);
	setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER,
		   &(struct sock_fprog){ program.length, program.code }, sizeof(struct sock_fprog));
}
