// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/registers.h"

#include <string.h>
#include <sys/user.h>

#ifdef __aarch64__
struct registers registers_from(const __u64 saved[ARM64_REGISTER_WORDS])
{
	const struct user_regs_struct *user = (const void *)saved;
	struct registers registers = { .pc = user->pc, .compat = user->pstate & 0x10 };

	registers.sp = registers.compat ? user->regs[13] : user->sp;
	memcpy(registers.dwarf, user->regs, sizeof(user->regs));
	return registers;
}
#else
struct registers registers_from(const __u64 saved[ARM64_REGISTER_WORDS])
{
	const struct user_regs_struct *user = (const void *)saved;

	return (struct registers){
		.pc = user->rip,
		.sp = user->rsp,
		.dwarf = { user->rax, user->rdx, user->rcx, user->rbx, user->rsi, user->rdi,
			   user->rbp, user->rsp, user->r8, user->r9, user->r10, user->r11,
			   user->r12, user->r13, user->r14, user->r15, user->rip },
		.compat = (user->cs & 0xffff) == 0x23,
	};
}
#endif
