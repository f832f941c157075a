// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/unwind.h"

#include <dwarf.h>
#include <stdlib.h>
#include <string.h>

#include "stacks/frames.h"

#define SHOWN_NAME_BYTES 200

enum step {
	STEP_FAILED,
	STEP_CALLER,
	STEP_INTERRUPTED, /* across a signal's frame, so the pc is no return address */
	STEP_OUTERMOST,
};

struct walk {
	struct registers registers;
	const struct stack_memory *memory;
	uint64_t address_mask;
};

static bool read_word(const struct walk *walk, uint64_t address, uint64_t *word)
{
	uint64_t at = (address - walk->memory->address) & walk->address_mask;

	if (at + sizeof(*word) > walk->memory->size)
		return false;
	memcpy(word, walk->memory->bytes + at, sizeof(*word));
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
static bool apply(const struct walk *walk, const Dwarf_Op *op, uint64_t cfa, uint64_t *value)
{
	switch (op->atom) {
	case DW_OP_call_frame_cfa:
		*value = cfa;
		return true;
	case DW_OP_plus_uconst:
		*value += op->number;
		return true;
	case DW_OP_deref:
		return read_word(walk, *value, value);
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

static bool evaluate(const struct walk *walk, const Dwarf_Op *ops, size_t count, uint64_t cfa,
		     uint64_t *value)
{
	*value = 0;
	for (size_t i = 0; i < count; i++) {
		if (!apply(walk, &ops[i], cfa, value))
			return false;
	}
	return count;
}

/* Leaves `value` as it is for a register that the function has not saved. */
static enum step restore(const struct walk *walk, Dwarf_Frame *frame, int number, uint64_t cfa,
			 uint64_t *value)
{
	Dwarf_Op room[3], *ops;
	size_t count;

	if (dwarf_frame_register(frame, number, room, &ops, &count))
		return STEP_FAILED;
	if (!count)
		return ops ? STEP_OUTERMOST : STEP_CALLER;
	if (!evaluate(walk, ops, count, cfa, value))
		return STEP_FAILED;
	if (ops[count - 1].atom == DW_OP_stack_value || ops[count - 1].atom == DW_OP_regx)
		return STEP_CALLER;
	return read_word(walk, *value, value) ? STEP_CALLER : STEP_FAILED;
}

static enum step step_by_table(struct walk *walk, Dwarf_Frame *frame)
{
	struct registers caller = walk->registers;
	bool signal = false;
	int link = dwarf_frame_info(frame, NULL, NULL, &signal);
	Dwarf_Op *ops;
	size_t count;

	if (link < 0 || link >= DWARF_REGISTERS || dwarf_frame_cfa(frame, &ops, &count) ||
	    !evaluate(walk, ops, count, 0, &caller.sp))
		return STEP_FAILED;
	for (int number = 0; number < DWARF_REGISTERS; number++) {
		enum step step = restore(walk, frame, number, caller.sp, &caller.dwarf[number]);

		if (number == link && step != STEP_CALLER)
			return step;
		/* x86's epilogues leave rules for what they have popped, below the copy. */
		if (step == STEP_FAILED)
			caller.dwarf[number] = walk->registers.dwarf[number];
	}
	caller.pc = caller.dwarf[link] & walk->address_mask;
	if (caller.pc == walk->registers.pc && caller.sp == walk->registers.sp)
		return STEP_FAILED;
	walk->registers = caller;
	return signal ? STEP_INTERRUPTED : STEP_CALLER;
}

static enum step step_by_frame_pointer(struct walk *walk)
{
	struct registers *registers = &walk->registers;
	uint64_t record = registers->dwarf[DWARF_FRAME_POINTER] & walk->address_mask, next, pc;

	if (record < registers->sp || record % sizeof(record) || !read_word(walk, record, &next) ||
	    !read_word(walk, record + sizeof(next), &pc) || next == record)
		return STEP_FAILED;
	registers->dwarf[DWARF_FRAME_POINTER] = next;
	registers->sp = FRAME_RECORD_ENDS_FRAME ? record + sizeof(next) + sizeof(pc) : 0;
	registers->pc = pc & walk->address_mask;
	return STEP_CALLER;
}

static enum step step_out(struct walk *walk, const struct code *code)
{
	enum step step = STEP_FAILED;
	Dwarf_Frame *frame;

	if (walk->registers.compat)
		return STEP_FAILED;
	frame = code->module ? module_frame(code->module, code->address) : NULL;
	if (frame)
		step = step_by_table(walk, frame);
	free(frame);
	if (step == STEP_FAILED)
		step = step_by_frame_pointer(walk);
	return walk->registers.pc ? step : STEP_OUTERMOST;
}

static void add_frame(struct stack_fact *stack, const struct code *code, bool at_start)
{
	const struct module *module = code->module;
	uint64_t address = code->address;
	struct buffer name = { 0 };

	if (module && module_name_function(module, address, &name)) {
		frames_add(stack, "%.*s (%s)", SHOWN_NAME_BYTES, buffer_text(&name), code->name);
		buffer_free(&name);
		return;
	}
	if (module && at_start)
		address = module_function_start(module, address);
	if (module && module_build_id(module)[0])
		frames_add(stack, "%s+0x%lx (build id %s)", code->name, address,
			   module_build_id(module));
	else
		frames_add(stack, "%s+0x%lx", code->name, address);
}

void unwind(const struct address_space *space, struct registers registers,
	    const struct stack_memory *memory, bool on_cpu, struct stack_fact *stack)
{
	struct walk walk = { registers, memory, address_mask(space) };
	enum step step = STEP_INTERRUPTED;
	struct code code;

	for (int depth = 0; depth < MAX_NATIVE_FRAMES && step != STEP_FAILED; depth++) {
		/* A return address can lie just past the function that made the call. */
		if (!find_code(space, walk.registers.pc - (step == STEP_CALLER), &code))
			break;
		add_frame(stack, &code, on_cpu && !depth);
		step = step_out(&walk, &code);
		if (step == STEP_OUTERMOST)
			return;
	}
	frames_add(stack, INCOMPLETE_NOTE);
}
