// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * Stands in for a newer libart than the tests have. The functions take (next, value), and call
 * next(). The rules for unwinding are of the kinds that nterp has: the CFA is read from memory,
 * and a scratch register is given the bytecode's address.
 */

#define CFA_IN_MEMORY(base, size) .cfi_escape 0x0f, 6, 0x92, base, 0x78, 0x06, 0x23, size
#define BYTECODE_IN(scratch, holder) \
	.cfi_escape 0x16, scratch, 9, 0x0c, 0x44, 0x45, 0x58, 0x31, 0x13, 0x92, holder, 0

.macro begin name
	.type \name, %function
\name:
	.cfi_startproc
.endm

.macro end name
	ret
	.cfi_endproc
	.size \name, . - \name
.endm

	.text
begin nterp_helper
#ifdef __aarch64__
	stp x22, x25, [sp, -32]!
	str x30, [sp, 16]
	.cfi_def_cfa_offset 32
	.cfi_offset x22, -32
	.cfi_offset x25, -24
	.cfi_offset x30, -16
	mov x22, x1
	mov x2, sp
	sub sp, sp, 64
	add x25, sp, 32
	str x2, [x25, -8]
	CFA_IN_MEMORY(25, 32)
	BYTECODE_IN(0, 22)
	blr x0
	add sp, sp, 64
	ldr x30, [sp, 16]
	ldp x22, x25, [sp], 32
#else
	push %rbx
	push %r12
	.cfi_def_cfa_offset 24
	.cfi_offset %rbx, -16
	.cfi_offset %r12, -24
	mov %rsi, %r12
	mov %rsp, %rax
	sub $56, %rsp
	lea 32(%rsp), %rbx
	mov %rax, -8(%rbx)
	CFA_IN_MEMORY(3, 24)
	BYTECODE_IN(5, 12)
	call *%rdi
	add $56, %rsp
	pop %r12
	pop %rbx
#endif
end nterp_helper

begin ExecuteSwitchImplAsm
#ifdef __aarch64__
	stp x19, x30, [sp, -16]!
	.cfi_def_cfa_offset 16
	.cfi_offset x19, -16
	.cfi_offset x30, -8
	mov x19, x1
	BYTECODE_IN(0, 19)
	blr x0
	ldp x19, x30, [sp], 16
#else
	push %rbx
	.cfi_def_cfa_offset 16
	.cfi_offset %rbx, -16
	mov %rsi, %rbx
	BYTECODE_IN(0, 3)
	call *%rdi
	pop %rbx
#endif
end ExecuteSwitchImplAsm

/* The ArtMethod lies above two words of arguments. */
begin art_jni_trampoline
#ifdef __aarch64__
	stp xzr, x0, [sp, -32]!
	stp x1, x30, [sp, 16]
	.cfi_def_cfa_offset 32
	.cfi_offset x30, -8
	blr x0
	ldr x30, [sp, 24]
	add sp, sp, 32
#else
	push %rsi
	push %rdi
	push $0
	.cfi_def_cfa_offset 32
	call *%rdi
	add $24, %rsp
#endif
end art_jni_trampoline

.macro descriptor name
	.globl \name
	.type \name, %object
	.size \name, 56
\name:
	.zero 24
	.ascii "Android2"
	.long 0, 56, 48, 0
	.quad 1
.endm

/* The file's entry: where the workload finds all of this. */
	.data
	.balign 8
	.globl runtime
runtime:
.Lruntime:
	descriptor __dex_debug_descriptor
	descriptor __jit_debug_descriptor
	.quad nterp_helper - .Lruntime, ExecuteSwitchImplAsm - .Lruntime
	.quad art_jni_trampoline - .Lruntime

	.section .note.GNU-stack, "", %progbits
