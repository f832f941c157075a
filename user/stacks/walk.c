// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/walk.h"

#include <dwarf.h>
#include <string.h>

bool walk_read(struct walk *walk, uint64_t address, uint64_t *word)
{
	uint64_t at = (address - walk->copy->address) & walk->address_mask;

	if (at + sizeof(*word) <= walk->copy->size) {
		memcpy(word, walk->copy->bytes + at, sizeof(*word));
		return true;
	}
	if (!walk->stands_still || !memory_read(walk->memory, address, word, sizeof(*word)))
		return false;
	walk->left_copy = true;
	return true;
}

static bool read_register(const struct walk *walk, uint64_t number, uint64_t add, uint64_t *value)
{
	if (number >= DWARF_REGISTERS || (number == DWARF_STACK_POINTER && !walk->registers.sp))
		return false;
	*value = add + (number == DWARF_STACK_POINTER ? walk->registers.sp
						      : walk->registers.dwarf[number]);
	return true;
}

/* Only the operations that compilers use for ordinary, realigned and signal frames. */
static bool apply(struct walk *walk, const Dwarf_Op *op, uint64_t cfa, uint64_t *value)
{
	switch (op->atom) {
	case DW_OP_call_frame_cfa:
		*value = cfa;
		return true;
	case DW_OP_plus_uconst:
		*value += op->number;
		return true;
	case DW_OP_deref:
		return walk_read(walk, *value, value);
	case DW_OP_breg0 ... DW_OP_breg31:
		return read_register(walk, op->atom - DW_OP_breg0, op->number, value);
	case DW_OP_bregx:
		return read_register(walk, op->number, op->number2, value);
	case DW_OP_regx:
		return read_register(walk, op->number, 0, value);
	default:
		return op->atom == DW_OP_stack_value;
	}
}

bool walk_evaluate(struct walk *walk, const struct rule *rule, uint64_t cfa, uint64_t *value)
{
	*value = 0;
	for (size_t i = 0; i < rule->count; i++) {
		if (!apply(walk, &rule->ops[i], cfa, value))
			return false;
	}
	return rule->count;
}

static bool restore(struct walk *walk, const struct rule *rule, uint64_t cfa, uint64_t *value)
{
	uint8_t last;

	if (!walk_evaluate(walk, rule, cfa, value))
		return false;
	last = rule->ops[rule->count - 1].atom;
	return last == DW_OP_stack_value || last == DW_OP_regx || walk_read(walk, *value, value);
}

static enum step step_by_rules(struct walk *walk, const struct frame_rules *rules)
{
	struct registers caller = walk->registers;

	if (!walk_evaluate(walk, &rules->cfa, 0, &caller.sp))
		return STEP_FAILED;
	if (rules->outermost)
		return STEP_OUTERMOST;
	for (const struct rule *rule = rules->saved; rule < rules->saved + rules->count; rule++) {
		uint64_t value;

		/* x86's epilogues leave rules for what they have popped, below the copy. */
		if (restore(walk, rule, caller.sp, &value))
			caller.dwarf[rule->number] = value;
		else if (rule->number == rules->link)
			return STEP_FAILED;
	}
	caller.pc = caller.dwarf[rules->link] & walk->address_mask;
	if (caller.pc == walk->registers.pc && caller.sp == walk->registers.sp)
		return STEP_FAILED;
	walk->registers = caller;
	return rules->signal ? STEP_INTERRUPTED : STEP_CALLER;
}

static enum step step_by_frame_pointer(struct walk *walk)
{
	struct registers *registers = &walk->registers;
	uint64_t record = registers->dwarf[DWARF_FRAME_POINTER] & walk->address_mask, next, pc;

	if (record < registers->sp || record % sizeof(record) || !walk_read(walk, record, &next) ||
	    !walk_read(walk, record + sizeof(next), &pc) || next == record)
		return STEP_FAILED;
	registers->dwarf[DWARF_FRAME_POINTER] = next;
	registers->sp = FRAME_RECORD_ENDS_FRAME ? record + sizeof(next) + sizeof(pc) : 0;
	registers->pc = pc & walk->address_mask;
	return STEP_CALLER;
}

/* On arm64 a handler returns into the vdso, which has no rules for that. x86-64's libc has. */
static enum step step_over_signal(struct walk *walk)
{
#ifdef __aarch64__
	/* mov x8, #__NR_rt_sigreturn; svc #0 */
	const uint64_t sigreturn = 0xd4000001d2801168;
	/* In struct rt_sigframe: x0 to x30, then sp and pc. */
	const uint64_t registers_at = walk->registers.sp + 312;
	struct registers interrupted = { 0 };

	if (!walk->registers.sp || memory_number(walk->memory, walk->registers.pc, 8) != sigreturn)
		return STEP_FAILED;
	for (int number = 0; number < DWARF_REGISTERS; number++) {
		if (!walk_read(walk, registers_at + 8 * number, &interrupted.dwarf[number]))
			return STEP_FAILED;
	}
	interrupted.sp = interrupted.dwarf[DWARF_STACK_POINTER];
	if (!walk_read(walk, registers_at + 8 * DWARF_REGISTERS, &interrupted.pc))
		return STEP_FAILED;
	walk->registers = interrupted;
	return STEP_INTERRUPTED;
#else
	(void)walk;
	return STEP_FAILED;
#endif
}

enum step walk_step(struct walk *walk, const struct frame_rules *rules)
{
	enum step step = rules ? step_by_rules(walk, rules) : step_over_signal(walk);

	if (step == STEP_FAILED)
		step = step_by_frame_pointer(walk);
	return walk->registers.pc ? step : STEP_OUTERMOST;
}
