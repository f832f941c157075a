// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/unwind.h"

#include "stacks/art_frames.h"
#include "stacks/frames.h"

static void add_unnamed(struct stack_fact *stack, const struct code *code, bool at_start)
{
	const struct module *module = code->module;
	uint64_t address = code->address;

	if (module && at_start)
		address = module_function_start(module, address);
	if (module && module_build_id(module)[0])
		frames_add(stack, "%s+0x%lx (build id %s)", code->name, address,
			   module_build_id(module));
	else
		frames_add(stack, "%s+0x%lx", code->name, address);
}

bool unwind(struct address_space *space, struct walk *walk, bool on_cpu, struct stack_fact *stack)
{
	enum step step = STEP_INTERRUPTED;
	bool settled = true;
	int shown = 0;

	for (int depth = 0;
	     depth < MAX_WALKED_FRAMES && shown < MAX_NATIVE_FRAMES && step != STEP_FAILED;
	     depth++) {
		const struct site *site;
		const char *frame;
		struct code code;

		/* A return address can lie just past the function that made the call. */
		if (!find_code(space, walk->registers.pc - (step == STEP_CALLER), &code)) {
			settled = false;
			break;
		}
		site = site_of(&code);
		frame = walk->registers.compat
				? NULL
				: java_frame_at(address_space_art(space), walk, site);
		settled &= !(frame && frame[0] == '[');
		frame = frame ?: site->frame;
		if (code.kind == CODE_JIT && !code.module) {
			frame = "[JIT code: ART's list of it is damaged or lacks this method]";
			settled = false;
		}
		if (frame)
			frames_add(stack, "%s", frame);
		else if (site->kind == SITE_UNNAMED)
			add_unnamed(stack, &code, on_cpu && !depth);
		shown += frame || site->kind == SITE_UNNAMED;
		if (walk->registers.compat) {
			frames_add(stack, "[no callers: a 32-bit process]");
			return true;
		}
		step = walk_step(walk, site->rules);
		if (step == STEP_OUTERMOST && shown)
			return settled;
		if (step == STEP_OUTERMOST)
			break;
	}
	frames_add(stack, INCOMPLETE_NOTE);
	return settled;
}
