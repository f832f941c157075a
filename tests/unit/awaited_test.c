// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "story.h"

#include <sys/mman.h>
#include <unistd.h>

#include "source/art_thread.h"
#include "source/awaited.h"
#include "source/wchan.h"

#define REST_SP 0x1000
#define JOB_SP 0x2340

#define THREAD(id, doing, ...)                                                          \
	{                                                                               \
		.tid = (id), .activity = (doing), .steady = true, .since_ns = AT(-500), \
		__VA_ARGS__                                                             \
	}
#define WORKS(id, doing) THREAD(id, doing, .stack_pointer = JOB_SP)
#define RESTS(id) THREAD(id, ACTIVITY_PARKED, .stack_pointer = REST_SP)
#define WOKE(from, to, ms)                                      \
	{                                                       \
		AT(ms), APP, from, to, .stack_pointer = REST_SP \
	}

#define LIST(type, ...) (const type[]){ __VA_ARGS__ }, ARRAY_SIZE(((const type[]){ __VA_ARGS__ }))
#define THREADS(...) LIST(struct sibling, __VA_ARGS__)
#define HANDOVERS(...) LIST(struct handover, __VA_ARGS__)
#define PICK(waiter, ...) pick_awaited(&(struct siblings){ __VA_ARGS__ }, &(waiter))

static const uint32_t chain[] = { APP, 0 };
static const struct waiter parked = { APP, AT(5), AT(0), .chain = chain };

static void a_worker_that_is_back_at_rest_is_passed_over(void **state)
{
	struct awaited awaited = PICK(
		parked, THREADS(WORKS(1, ACTIVITY_NETWORK), RESTS(2), WORKS(3, ACTIVITY_COMPUTING)),
		HANDOVERS(WOKE(APP, 1, 1), WOKE(APP, 2, 2)));

	(void)state;
	assert_int_equal(awaited.tid, 1);
	assert_int_equal(awaited.basis, BASIS_WOKEN);
}

static void work_is_followed_through_several_threads(void **state)
{
	(void)state;
	assert_int_equal(PICK(parked, THREADS(RESTS(1), RESTS(2), WORKS(3, ACTIVITY_COMPUTING)),
			      HANDOVERS(WOKE(2, 3, 30), WOKE(1, 2, 20), WOKE(APP, 1, 1)))
				 .tid,
			 3);
	/* The third had its work before the second had any to pass on. */
	assert_int_equal(PICK(parked, THREADS(RESTS(1), RESTS(2), WORKS(3, ACTIVITY_COMPUTING)),
			      HANDOVERS(WOKE(2, 3, 10), WOKE(1, 2, 20), WOKE(APP, 1, 1)))
				 .tid,
			 0);
}

static void cpu_use_alone_picks_nobody(void **state)
{
	struct awaited awaited = PICK(parked, THREADS(WORKS(1, ACTIVITY_COMPUTING)), NULL, 0);

	(void)state;
	assert_int_equal(awaited.tid, 0);
	assert_int_equal(awaited.suspects[0].tid, 1);
}

static void the_signal_catcher_is_never_suspected(void **state)
{
	struct awaited awaited =
		PICK(parked, THREADS(THREAD(1, ACTIVITY_HELD, .name = SIGNAL_CATCHER)),
		     HANDOVERS(WOKE(1, APP, 900)));

	(void)state;
	assert_int_equal(awaited.tid, 0);
	assert_int_equal(awaited.suspects[0].tid, 0);
}

static void a_thread_that_waits_for_the_waiter_is_a_victim(void **state)
{
	struct waiter holder = parked;

	(void)state;
	holder.has_holder = true;
	assert_int_equal(PICK(holder,
			      THREADS(THREAD(1, ACTIVITY_LOCKED, .owner_tid = APP),
				      WORKS(2, ACTIVITY_ASLEEP)),
			      NULL, 0)
				 .tid,
			 2);
}

static void what_may_be_a_sleep_needs_a_handover(void **state)
{
	struct waiter timed = parked;

	(void)state;
	timed.may_be_asleep = true;
	assert_int_equal(PICK(parked, THREADS(WORKS(1, ACTIVITY_HELD)), NULL, 0).tid, 1);
	assert_int_equal(PICK(timed, THREADS(WORKS(1, ACTIVITY_HELD)), NULL, 0).tid, 0);
}

static void bionics_slot_proves_itself_by_the_tid(void **state)
{
	/* ART 12 and 13 keep the state in different bits. */
	_Alignas(8) uint32_t old[5] = { ART_SLEEPING << 16, [3] = 77 };
	_Alignas(8) uint32_t new[5] = { ART_WAITING_FOR_GC << 24 | 1, [3] = 77 };
	uintptr_t slots[8] = { [7] = (uintptr_t)old };
	struct thread_result thread = { .pid = getpid(), .thread_pointer = (uintptr_t)slots };

	(void)state;
	assert_int_equal(find_art_thread(77, &thread).state, ART_SLEEPING);
	slots[7] = (uintptr_t) new | 0xb4ULL << 56;
	assert_int_equal(find_art_thread(77, &thread).state, ART_WAITING_FOR_GC);
	assert_int_equal(find_art_thread(78, &thread).address, 0);
}

/* Every word points back into the heap, and the thread and its peer are genuine. */
static void a_hostile_heap_names_no_owner(void **state)
{
	const size_t slots = 4096, peer_slot = 2048;
	uint32_t *heap = mmap((void *)0x70000000, slots * sizeof(*heap), PROT_READ | PROT_WRITE,
			      MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
	uint64_t seed = 1, *thread = (uint64_t *)heap, address = (uintptr_t)heap;

	(void)state;
	assert_ptr_not_equal(heap, MAP_FAILED);
	for (int round = 0; round < 50; round++) {
		for (size_t i = 0; i < slots; i++)
			heap[i] = address + 8ULL * next_random(&seed, slots / 2);
		thread[29] = thread[(peer_slot + 16) / 2] = address;
		thread[30] = address + peer_slot * sizeof(*heap);
		thread[200] = address + 4096;
		thread[201] = address + 512;
		assert_int_equal(find_art_owner(getpid(), address, address + 60).tid, 0);
		assert_int_equal(find_art_owner(getpid(), address, address + 4096 + 16).tid, 0);
	}
	munmap(heap, slots * sizeof(*heap));
}

static void a_kernel_lock_is_named_by_its_caller(void **state)
{
	char name[32];

	(void)state;
	name_lock_caller(
		"[<0>] rwsem_down_write_slowpath+0x1/0x2\n[<0>] path_openat.isra.0+0x1/0x2\n", name,
		sizeof(name));
	assert_string_equal(name, "path_openat");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_worker_that_is_back_at_rest_is_passed_over),
		cmocka_unit_test(work_is_followed_through_several_threads),
		cmocka_unit_test(cpu_use_alone_picks_nobody),
		cmocka_unit_test(the_signal_catcher_is_never_suspected),
		cmocka_unit_test(a_thread_that_waits_for_the_waiter_is_a_victim),
		cmocka_unit_test(what_may_be_a_sleep_needs_a_handover),
		cmocka_unit_test(bionics_slot_proves_itself_by_the_tid),
		cmocka_unit_test(a_hostile_heap_names_no_owner),
		cmocka_unit_test(a_kernel_lock_is_named_by_its_caller),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
