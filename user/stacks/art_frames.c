// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/art_frames.h"

#include <dwarf.h>

#define WORD sizeof(uint64_t)
/* ExecuteSwitchImplAsm saves one register. The other interpreters save them all. */
#define SWITCH_FRAME_BYTES 16
#define CONTEXT_SEARCH_WORDS 64
#define NEARBY_BYTES (64 << 10)
/* The generic JNI stub saves every argument register, which no compiled function does. */
#define GENERIC_JNI_FRAME_BYTES 200
/* A compiled JNI stub has the method's further arguments below the method. */
#define JNI_ARGUMENT_WORDS 16

/* In a ShadowFrame the pc follows the number of registers, at an offset that releases differ in. */
static bool read_shadow_pc(struct walk *walk, uint64_t shadow, uint32_t registers, uint32_t units,
			   uint64_t *pc)
{
	bool found = false;

	/* For a method without registers a null pointer fits too, and reads as a pc of 0. */
	*pc = 0;
	for (uint64_t at = 3 * WORD, word;
	     at <= 6 * WORD && !*pc && walk_read(walk, shadow + at, &word); at += WORD) {
		if ((uint32_t)word != registers || word >> 32 >= units)
			continue;
		*pc = word >> 32;
		found = true;
	}
	return found;
}

/*
 * The switch interpreter's rule gives only the start of the method. The SwitchImplContext in its
 * caller's frame points to a CodeItemDataAccessor with that same address, and to the ShadowFrame.
 */
static bool advance_to_shadow_pc(struct walk *walk, uint64_t cfa, uint64_t *bytecode)
{
	for (uint64_t at = cfa; at < cfa + CONTEXT_SEARCH_WORDS * WORD; at += WORD) {
		uint64_t accessor, shadow, units, start, registers, pc;

		if (!walk_read(walk, at, &accessor) || !walk_read(walk, at + WORD, &shadow))
			return false;
		if (UNTAGGED(accessor - cfa) < NEARBY_BYTES &&
		    UNTAGGED(shadow - cfa) < NEARBY_BYTES &&
		    walk_read(walk, accessor + WORD, &start) && start == *bytecode &&
		    walk_read(walk, accessor, &units) &&
		    walk_read(walk, accessor + 2 * WORD, &registers) &&
		    read_shadow_pc(walk, shadow, (uint16_t)registers, (uint32_t)units, &pc)) {
			*bytecode += 2 * pc;
			return true;
		}
	}
	return false;
}

static const char *interpreted_method(struct art *art, struct walk *walk, const struct rule *dex_pc,
				      uint64_t cfa)
{
	bool exact = cfa - walk->registers.sp != SWITCH_FRAME_BYTES;
	uint64_t bytecode;

	if (!art || !walk_evaluate(walk, dex_pc, cfa, &bytecode))
		return UNREADABLE_METHOD_NOTE;
	exact = exact || advance_to_shadow_pc(walk, cfa, &bytecode);
	return art_name_bytecode(art, walk->memory, bytecode, exact) ?: UNREADABLE_METHOD_NOTE;
}

/* The bottom of the frame proper, to which the rule for the CFA adds the frame's size. */
static uint64_t frame_base(const struct walk *walk, const struct rule *cfa)
{
	const Dwarf_Op *first = &cfa->ops[0];
	uint64_t number =
		first->atom == DW_OP_bregx ? first->number : first->atom - 0UL - DW_OP_breg0;

	if (number == DWARF_STACK_POINTER || number >= DWARF_REGISTERS)
		return walk->registers.sp;
	return walk->registers.dwarf[number];
}

static const char *native_method(struct art *art, struct walk *walk, const struct site *site,
				 uint64_t cfa)
{
	uint64_t base = frame_base(walk, &site->rules->cfa), method;
	bool generic = base != walk->registers.sp && cfa - base >= GENERIC_JNI_FRAME_BYTES;
	int words = generic ? 1 : site->kind == SITE_JNI_STUB ? JNI_ARGUMENT_WORDS : 0;
	const char *frame = NULL;

	for (; !frame && words && base < cfa && walk_read(walk, base, &method);
	     words--, base += WORD)
		frame = art_name_native_method(art, walk->memory, method);
	return frame;
}

const char *java_frame_at(struct art *art, struct walk *walk, const struct site *site)
{
	bool may_be_jni =
		art && (site->kind == SITE_JNI_STUB || site->kind == SITE_RUNTIME_UNNAMED);
	uint64_t cfa;

	if (!site->rules || (!site->rules->dex_pc.count && !may_be_jni) ||
	    !walk_evaluate(walk, &site->rules->cfa, 0, &cfa))
		return NULL;
	if (site->rules->dex_pc.count)
		return interpreted_method(art, walk, &site->rules->dex_pc, cfa);
	return native_method(art, walk, site, cfa);
}
