// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "source/art_thread.h"

#include <string.h>

#include "source/proc_read.h"

#define BIONIC_ART_SLOT 7
#define LOWEST_POINTER 0x10000
/* The 32-bit fields, with park_state_, come first; opeer soon after; wait_cond_ near the end. */
#define TLS32_BYTES 128
#define PEER_WITHIN_WORDS 64
#define THREAD_WORDS 1024
#define CONDITION_FUTEX_OFFSET 16
#define MAX_GROUP_THREADS 512

/* A Java object begins with its class and its lock word. References follow, of 32 bits each. */
#define FIRST_FIELD 2
#define OBJECT_SLOTS 48
#define BLOCKER_FIELDS 4
#define IS_FAT_LOCK(word) ((word) >> 30 == 1)
#define CLASS_INITIALIZING 13

struct object_slots {
	uint32_t at[OBJECT_SLOTS];
};

struct heap {
	uint32_t pid;
	uint32_t peer;	    /* the waiter's java.lang.Thread */
	uint32_t peer_word; /* of opeer in an art::Thread */
	uint32_t peer_slot; /* of nativePeer in it, which comes after all its references */
	struct object_slots fields;
};

static bool is_pointer(uint64_t value)
{
	return value >= LOWEST_POINTER && value % 8 == 0;
}

/* The state is the first word's top half until ART 12, and then its top byte. */
static uint32_t state_in(uint32_t word)
{
	return word >> 24 ?: word >> 16;
}

/* The tid is the fourth word, or the fifth in ART 11. */
static bool read_thread(uint32_t pid, uint32_t tid, uint64_t address, struct art_thread *thread)
{
	const uint32_t first_state = 66, last_state = 110;
	uint32_t words[5];

	if (!is_pointer(address) || read_memory(pid, address, words, sizeof(words)) < sizeof(words))
		return false;
	if ((words[3] != tid && words[4] != tid) || state_in(words[0]) < first_state ||
	    state_in(words[0]) > last_state)
		return false;
	*thread = (struct art_thread){ address, state_in(words[0]) };
	return true;
}

/* Bionic has a slot for it. Failing that, ART's waiting functions keep `self` in a register. */
struct art_thread find_art_thread(uint32_t tid, const struct thread_result *thread)
{
	struct art_thread found = { 0 };
	uint64_t slot = 0;

	if (thread->compat)
		return found;
	read_memory(thread->pid, thread->thread_pointer + BIONIC_ART_SLOT * sizeof(slot), &slot,
		    sizeof(slot));
	if (read_thread(thread->pid, tid, slot, &found))
		return found;
	for (int i = 0; i < SAVED_REGISTERS; i++) {
		if (read_thread(thread->pid, tid, thread->saved_registers[i], &found))
			break;
	}
	return found;
}

bool is_park_futex(uint64_t art_thread, uint64_t futex)
{
	return futex - art_thread < TLS32_BYTES;
}

static bool read_object(uint32_t pid, uint64_t reference, struct object_slots *object)
{
	memset(object, 0, sizeof(*object));
	return is_pointer(reference) && reference <= UINT32_MAX &&
	       read_memory(pid, reference, object, sizeof(*object)) && is_pointer(object->at[0]);
}

static uint64_t long_at(const struct object_slots *object, uint32_t slot)
{
	return object->at[slot] | (uint64_t)object->at[slot + 1] << 32;
}

static bool holds(const struct object_slots *object, uint32_t end_slot, uint32_t reference)
{
	for (uint32_t slot = FIRST_FIELD; slot < end_slot; slot++) {
		if (object->at[slot] == reference)
			return true;
	}
	return false;
}

/* Whether this is a java.lang.Class: only the class of those is its own class. */
static bool is_class(uint32_t pid, const struct object_slots *object)
{
	struct object_slots class;

	return read_object(pid, object->at[0], &class) && class.at[0] == object->at[0];
}

/* A java.lang.Thread points back to its art::Thread. So does a JNIEnv, but that has no class. */
static bool find_peer(struct heap *heap, uint64_t art_thread, const uint64_t *words)
{
	struct object_slots class;

	for (heap->peer_word = 0; heap->peer_word < PEER_WITHIN_WORDS; heap->peer_word++) {
		if (!read_object(heap->pid, words[heap->peer_word], &heap->fields) ||
		    !read_object(heap->pid, heap->fields.at[0], &class) ||
		    !is_class(heap->pid, &class))
			continue;
		heap->peer = words[heap->peer_word];
		for (heap->peer_slot = FIRST_FIELD; heap->peer_slot < OBJECT_SLOTS;
		     heap->peer_slot += 2) {
			if (long_at(&heap->fields, heap->peer_slot) == art_thread)
				return true;
		}
	}
	return false;
}

/* The tid of a live java.lang.Thread other than the waiter's, or 0 for any other object. */
static uint32_t tid_of(const struct heap *heap, uint32_t reference,
		       const struct object_slots *object)
{
	uint64_t words[PEER_WITHIN_WORDS], address = long_at(object, heap->peer_slot);

	if (reference == heap->peer || !is_pointer(address) ||
	    read_memory(heap->pid, address, words, sizeof(words)) < sizeof(words) ||
	    words[heap->peer_word] != reference)
		return 0;
	/* After ART 11, the tid's old place holds a flag. */
	return (uint32_t)words[2] > 1 ? (uint32_t)words[2] : words[1] >> 32;
}

/* Whether the waiter is in this node of a queue, or in one of those that it links to. */
static bool is_queued(const struct heap *heap, uint32_t reference, int hops)
{
	struct object_slots node;

	if (!read_object(heap->pid, reference, &node))
		return false;
	if (holds(&node, FIRST_FIELD + BLOCKER_FIELDS, heap->peer))
		return true;
	for (int i = 0; hops && i < BLOCKER_FIELDS; i++) {
		if (is_queued(heap, node.at[FIRST_FIELD + i], hops - 1))
			return true;
	}
	return false;
}

/*
 * One of a parked Thread's references is its parkBlocker. A lock's begins with its owner, its head
 * and its tail; a FutureTask with its callable, its outcome, its runner and its waiters.
 */
static uint32_t owner_of_blocker(const struct heap *heap, const struct object_slots *blocker)
{
	const uint32_t *fields = &blocker->at[FIRST_FIELD];
	struct object_slots owner;
	uint32_t tid = 0;

	if (read_object(heap->pid, fields[0], &owner))
		tid = tid_of(heap, fields[0], &owner);
	if (tid)
		return is_queued(heap, fields[2], 2) || is_queued(heap, fields[1], 1) ? tid : 0;
	if (read_object(heap->pid, fields[2], &owner))
		tid = tid_of(heap, fields[2], &owner);
	return tid && is_queued(heap, fields[3], 2) ? tid : 0;
}

static uint32_t find_park_owner(const struct heap *heap)
{
	struct object_slots blocker;
	uint32_t tid = 0;

	for (uint32_t slot = FIRST_FIELD; !tid && slot < heap->peer_slot; slot++) {
		if (read_object(heap->pid, heap->fields.at[slot], &blocker))
			tid = owner_of_blocker(heap, &blocker);
	}
	return tid;
}

/* wait_monitor_ follows wait_cond_, and a Monitor's object is the one whose lock is inflated. */
static uint32_t find_waited_object(uint32_t pid, const uint64_t *words, uint64_t futex,
				   struct object_slots *object)
{
	const int first_slot = 8, slots = 24;
	struct object_slots monitor = { 0 };

	for (int i = 0; i + 1 < THREAD_WORDS; i++) {
		if (words[i] == futex - CONDITION_FUTEX_OFFSET)
			read_memory(pid, words[i + 1], &monitor, slots * sizeof(uint32_t));
	}
	for (int slot = first_slot; slot < slots; slot++) {
		if (read_object(pid, monitor.at[slot], object) && IS_FAT_LOCK(object->at[1]))
			return monitor.at[slot];
	}
	return 0;
}

/* ART 16 has one list of fields less before the two. */
static uint32_t initialising_thread(uint32_t pid, const struct object_slots *object)
{
	const int thread_slot = 19, status_slot = 28;

	if (!is_class(pid, object))
		return 0;
	for (int less = 0; less <= 2; less += 2) {
		if (object->at[status_slot - less] >> 28 == CLASS_INITIALIZING)
			return object->at[thread_slot - less];
	}
	return 0;
}

/* An array has its length in the first field. */
static uint32_t joined_in_array(const struct heap *heap, uint32_t array, uint32_t lock)
{
	uint32_t items[FIRST_FIELD + 1 + MAX_GROUP_THREADS] = { 0 },
					 *threads = items + FIRST_FIELD + 1;
	struct object_slots thread;
	uint32_t count, tid = 0;
	bool has_waiter = false;

	if (!is_pointer(array) || !read_memory(heap->pid, array, items, sizeof(items)))
		return 0;
	count = items[FIRST_FIELD] <= MAX_GROUP_THREADS ? items[FIRST_FIELD] : 0;
	for (uint32_t i = 0; i < count; i++)
		has_waiter |= threads[i] == heap->peer;
	for (uint32_t i = 0; has_waiter && !tid && i < count; i++) {
		if (read_object(heap->pid, threads[i], &thread) &&
		    (threads[i] == lock || holds(&thread, heap->peer_slot, lock)))
			tid = tid_of(heap, threads[i], &thread);
	}
	return tid;
}

/* join() waits on a field of the other Thread, which the waiter's ThreadGroup lists. */
static uint32_t find_joined_thread(const struct heap *heap, uint32_t lock)
{
	struct object_slots group;
	uint32_t tid = 0;

	for (uint32_t slot = FIRST_FIELD; !tid && slot < heap->peer_slot; slot++) {
		if (!read_object(heap->pid, heap->fields.at[slot], &group))
			continue;
		for (int i = 0; !tid && i < BLOCKER_FIELDS; i++)
			tid = joined_in_array(heap, group.at[FIRST_FIELD + i], lock);
	}
	return tid;
}

struct art_owner find_art_owner(uint32_t pid, uint64_t art_thread, uint64_t futex)
{
	uint64_t words[THREAD_WORDS] = { 0 };
	struct heap heap = { .pid = pid };
	struct object_slots object;
	uint32_t waited, tid;

	if (!read_memory(pid, art_thread, words, sizeof(words)) ||
	    !find_peer(&heap, art_thread, words))
		return (struct art_owner){ 0 };
	if (is_park_futex(art_thread, futex))
		return (struct art_owner){ find_park_owner(&heap), OBJECT_PARK };
	waited = find_waited_object(pid, words, futex, &object);
	if (!waited)
		return (struct art_owner){ 0 };
	tid = initialising_thread(pid, &object);
	if (tid)
		return (struct art_owner){ tid, OBJECT_CLASS_INIT };
	return (struct art_owner){ find_joined_thread(&heap, waited), OBJECT_JOIN };
}
