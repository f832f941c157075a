// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* An app's native library. It needs no relocation, so the workload can map it by itself. */

#define FRAME __attribute__((noinline, visibility("hidden")))

typedef long stall_function(long ms, void *return_address);

FRAME long hostile(stall_function *stall, long ms);
FRAME long engine_load(stall_function *stall, long ms) __asm__("_ZN4game6Engine4loadEPvl");
long library_entry(stall_function *stall, long ms);

/* The return address as the stack holds it, with any authentication code. */
static inline __attribute__((always_inline)) void *saved_return_address(void)
{
#ifdef __aarch64__
	return ((void **)__builtin_frame_address(0))[1];
#else
	return 0;
#endif
}

/* It spins here for as long as the caller asks. */
static __attribute__((noinline)) long read_assets(stall_function *stall, long ms)
{
	while (stall(ms, saved_return_address()))
		for (int i = 0; i < 50; i++)
			__asm__ volatile(".rept 400\n nop\n .endr");
	return 1;
}

long hostile(stall_function *stall, long ms)
{
	return read_assets(stall, ms) + 1;
}

long engine_load(stall_function *stall, long ms)
{
	return hostile(stall, ms) + 1;
}

long library_entry(stall_function *stall, long ms)
{
	return engine_load(stall, ms) + 1;
}
