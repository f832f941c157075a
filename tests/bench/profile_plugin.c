// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * A QEMU plug-in that counts an arm64 guest's instructions by address, between the workload's
 * marks. Sampling in the guest could not see most probes, which run with interrupts off.
 * Its one argument is out=FILE. Each stretch is lines of "ADDRESS COUNT", then an empty line.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../workload/bench/profile_marks.h"

/* Debian 12 ships no header for this interface. */
#define INLINE_ADD_U64 0
#define CALLBACK_READS_NO_REGISTERS 0
struct qemu_plugin_tb;
struct qemu_plugin_insn;
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id,
					   void (*callback)(uint64_t, struct qemu_plugin_tb *));
void qemu_plugin_register_vcpu_tb_exec_inline(struct qemu_plugin_tb *tb, int operation,
					      void *counter, uint64_t amount);
void qemu_plugin_register_vcpu_insn_exec_cb(struct qemu_plugin_insn *insn,
					    void (*callback)(unsigned int, void *), int flags,
					    void *data);
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb *tb);
uint64_t qemu_plugin_tb_vaddr(const struct qemu_plugin_tb *tb);
struct qemu_plugin_insn *qemu_plugin_tb_get_insn(const struct qemu_plugin_tb *tb, size_t index);
const void *qemu_plugin_insn_data(const struct qemu_plugin_insn *insn);

int qemu_plugin_version = 1;

struct block {
	uint64_t address, instructions;
	struct block *next;
};

static struct block *blocks;
static FILE *output;

static void begin_stretch(unsigned int cpu, void *data)
{
	for (struct block *block = blocks; block; block = block->next)
		block->instructions = 0;
}

static void end_stretch(unsigned int cpu, void *data)
{
	for (const struct block *block = blocks; block; block = block->next)
		if (block->instructions)
			fprintf(output, "%" PRIx64 " %" PRIu64 "\n", block->address,
				block->instructions);
	fputc('\n', output);
	fflush(output);
}

static void instrument(uint64_t id, struct qemu_plugin_tb *tb)
{
	size_t length = qemu_plugin_tb_n_insns(tb);
	struct block *block = malloc(sizeof(*block));

	if (!block)
		abort();
	*block = (struct block){ .address = qemu_plugin_tb_vaddr(tb), .next = blocks };
	blocks = block;
	qemu_plugin_register_vcpu_tb_exec_inline(tb, INLINE_ADD_U64, &block->instructions, length);
	for (size_t i = 0; i < length; i++) {
		struct qemu_plugin_insn *insn = qemu_plugin_tb_get_insn(tb, i);
		uint32_t word;

		memcpy(&word, qemu_plugin_insn_data(insn), sizeof(word));
		if (word == PROFILE_BEGIN || word == PROFILE_END)
			qemu_plugin_register_vcpu_insn_exec_cb(
				insn, word == PROFILE_BEGIN ? begin_stretch : end_stretch,
				CALLBACK_READS_NO_REGISTERS, NULL);
	}
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv)
{
	if (argc != 1 || strncmp(argv[0], "out=", 4) != 0 || !(output = fopen(argv[0] + 4, "we"))) {
		fprintf(stderr, "the profiler needs out=FILE, with a file that it can write\n");
		return -1;
	}
	qemu_plugin_register_vcpu_tb_trans_cb(id, instrument);
	return 0;
}
