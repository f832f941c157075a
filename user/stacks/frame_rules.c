// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/frame_rules.h"

#include <dwarf.h>
#include <stdlib.h>
#include <string.h>

#include "stacks/registers.h"

/* "DEX1". ART pushes and drops it in a scratch register's rule: see its cfi_asm_support.h. */
#define DEX_PC_MARK 0x31584544

static struct rule rule_from(int number, const Dwarf_Op *ops, size_t count)
{
	struct rule rule = { .number = number, .count = count <= MAX_RULE_OPS ? count : 0 };

	if (rule.count)
		memcpy(rule.ops, ops, count * sizeof(*ops));
	return rule;
}

/* How many operations the mark takes, with what libdw puts before it. */
static size_t dex_pc_mark_ops(const Dwarf_Op *ops, size_t count)
{
	size_t at = ops[0].atom == DW_OP_call_frame_cfa;

	if (count <= at + 2 || ops[at].atom != DW_OP_const4u || ops[at].number != DEX_PC_MARK ||
	    ops[at + 1].atom != DW_OP_drop)
		return 0;
	return at + 2;
}

static bool read_rules(Dwarf_Frame *frame, struct frame_rules *rules)
{
	Dwarf_Op room[3], *ops;
	size_t count, marked;

	rules->link = dwarf_frame_info(frame, NULL, NULL, &rules->signal);
	if (rules->link < 0 || rules->link >= DWARF_REGISTERS ||
	    dwarf_frame_cfa(frame, &ops, &count))
		return false;
	rules->cfa = rule_from(0, ops, count);
	for (int number = 0; number < DWARF_REGISTERS; number++) {
		if (dwarf_frame_register(frame, number, room, &ops, &count))
			rules->saved[rules->count++] = rule_from(number, NULL, 0);
		else if (!count)
			rules->outermost |= ops && number == rules->link;
		else if ((marked = dex_pc_mark_ops(ops, count)))
			rules->dex_pc = rule_from(number, ops + marked, count - marked);
		else
			rules->saved[rules->count++] = rule_from(number, ops, count);
	}
	return true;
}

struct frame_rules *frame_rules_from(Dwarf_Frame *frame)
{
	struct frame_rules *rules;
	bool usable;

	if (!frame)
		return NULL;
	rules = allocate(sizeof(*rules) + DWARF_REGISTERS * sizeof(struct rule));
	usable = read_rules(frame, rules);
	free(frame);
	if (usable)
		return reallocate(rules, sizeof(*rules) + rules->count * sizeof(struct rule));
	free(rules);
	return NULL;
}
