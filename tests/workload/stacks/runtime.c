// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A stall below one Java frame of each kind that needs a stand-in: see tests/stacks/. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "library.h"
#include "workload.h"

/* The JIT's ELF files were linked for these, and ART's heap lies in the lowest 4 GiB. */
#define JIT_CACHE ((char *)0x50000000)
#define JIT_GROUP_BYTES 0x10000
#define HEAP ((uint32_t *)0x50040000)
#define STALL_MS 1200
#define NATIVE_METHOD_ID 1
#define MARK_PC 2100
#define CLASSES_OFFSET_AT 0x64

struct entry {
	struct entry *next, *previous;
	char *file;
	uint64_t file_bytes, created_ns;
	uint32_t seqlock;
	char *code;
};

struct list {
	uint64_t unused[2];
	struct entry *first;
	uint32_t constants[5], seqlock;
	uint64_t changed_ns;
};

static struct runtime {
	volatile struct list dex_files, jit_files;
	int64_t nterp_at, switch_at, jni_stub_at;
} *runtime;

static struct call_site {
	long (*function)(long (*next)(void), void *value);
	void *value;
} sites[8], *next_site = sites;

static bool lists_are(const char *state)
{
	return !strcmp(scenario_arg(0, NULL), state);
}

static struct entry read_file(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct entry entry = { .file_bytes = lseek(fd, 0, SEEK_END) };

	entry.file = mmap(NULL, entry.file_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, 0);
	MUST(entry.file != MAP_FAILED);
	close(fd);
	return entry;
}

static struct entry *add_entry(volatile struct list *list, struct entry content)
{
	struct entry *entry = malloc(sizeof(*entry));

	*entry = content;
	entry->next = list->first;
	entry->created_ns = list->changed_ns = now_ns();
	list->first = entry;
	return entry;
}

static void *last_of(const struct entry *in, const char *text)
{
	char *at = in->file + in->file_bytes - strlen(text);

	while (memcmp(at, text, strlen(text)) != 0)
		MUST(--at >= in->file);
	return at;
}

static struct entry *add_interpreted(const char *path, const char *magic)
{
	struct entry dex = read_file(path);

	*next_site++ = (struct call_site){ (void *)((char *)runtime + runtime->nterp_at),
					   last_of(&dex, "HERE") };
	dex.file = last_of(&dex, magic);
	return add_entry(&runtime->dex_files, dex);
}

/* With the short ShadowFrame of the newest releases. */
static long run_in_switch_interpreter(long (*next)(void), void *mark)
{
	long (*interpret)(long (*)(void), void *) = (void *)((char *)runtime + runtime->switch_at);
	uint16_t *start = (uint16_t *)mark - MARK_PC;
	volatile uint64_t accessor[] = { MARK_PC + 3, (uintptr_t)start, 1 };
	volatile uint32_t shadow_frame[14] __attribute__((aligned(8))) = { [6] = 1, [7] = MARK_PC };
	volatile void *volatile context[] = { NULL, accessor, shadow_frame };

	return interpret(next, start) + !context[0];
}

static void add_compiled(int cache, const char *path, off_t at, bool with_hint)
{
	struct entry code = read_file("/app/method.code"), elf = read_file(path);

	MUST(pwrite(cache, code.file, code.file_bytes, at) > 0);
	elf.code = with_hint ? JIT_CACHE + at : NULL;
	add_entry(&runtime->jit_files, elf);
}

static void fill_jit_cache(void)
{
	int cache = memfd_create("jit-cache", MFD_CLOEXEC);

	add_compiled(cache, "/app/packed.jit", JIT_GROUP_BYTES, false);
	add_entry(&runtime->jit_files, (struct entry){ 0 });
	add_compiled(cache, "/app/stale.jit", 0, true);
	add_compiled(cache, "/app/plain.jit", 0, true);
	MUST(mmap(JIT_CACHE, 2 * JIT_GROUP_BYTES, PROT_READ | PROT_EXEC,
		  MAP_SHARED | MAP_FIXED_NOREPLACE, cache, 0) == JIT_CACHE);
	*next_site++ = (struct call_site){ (void *)(JIT_CACHE + JIT_GROUP_BYTES) };
	*next_site++ = (struct call_site){ (void *)JIT_CACHE };
}

/* An ArtMethod as from ART 12, with its Class, DexCache and DexFile. */
static void add_native(const struct entry *dex)
{
	static uint32_t method[4];
	static void *dex_file[2];
	uint32_t *class = HEAP, *cache = HEAP + 16;

	MUST(mmap(HEAP, 4096, PROT_READ | PROT_WRITE,
		  MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) == HEAP);
	method[0] = (uintptr_t) class;
	method[1] = 0x108;
	method[2] = NATIVE_METHOD_ID;
	method[3] = 0xffff0007;
	class[4] = (uintptr_t)cache;
	*(void **)&cache[4] = dex_file;
	dex_file[1] = dex->file;
	*next_site++ =
		(struct call_site){ (void *)((char *)runtime + runtime->jni_stub_at), method };
}

/* It sleeps with the lock held, so that readers meet that too. */
static void change_list(void *argument)
{
	volatile struct list *list = argument;

	for (;;) {
		struct entry *entry;

		list->seqlock++;
		entry = add_entry(list, *list->first);
		sleep_ms(7);
		list->first = entry->next;
		list->seqlock++;
		*entry = (struct entry){ .next = entry, .seqlock = 1 };
		sleep_ms(7);
	}
}

static void spoil(volatile struct list *list)
{
	if (lists_are("changing"))
		start_thread("Jit thread pool", change_list, (void *)list);
	if (lists_are("looping")) {
		struct entry *last = add_entry(list, (struct entry){ .file_bytes = 1 });

		last->next = add_entry(list, *last);
	}
	for (struct entry *entry = list->first; entry && lists_are("lying"); entry = entry->next) {
		entry->file += 4;
		entry->file_bytes = UINT64_MAX;
	}
}

static void start_runtime(const struct app *app)
{
	struct entry *compact;

	runtime = load_library("/app/libart.so");
	*next_site++ = (struct call_site){ load_library("/app/base.odex") };
	*next_site++ = (struct call_site){ load_library("/app/boot.oat") };
	fill_jit_cache();
	add_interpreted("/app/container.dex", "dex\n041");
	next_site[-1].function = run_in_switch_interpreter;
	compact = add_interpreted("/app/compact.dex", "cdex");
	add_native(add_interpreted("/app/standard.dex", "dex\n039"));
	next_site = sites;
	if (lists_are("damaged"))
		compact->file[CLASSES_OFFSET_AT + 2] = 0x7f;
	spoil(&runtime->dex_files);
	spoil(&runtime->jit_files);
}

static long call_next(void)
{
	const struct call_site *site = next_site++;

	if (site < sites + COUNT_OF(sites))
		return site->function(call_next, site->value) + 1;
	sleep_ms(STALL_MS);
	return 0;
}

static void run_methods(struct event *event)
{
	call_next();
	finish_event(event);
}

/* Argument: sound, changing, looping, lying or damaged. */
SYSTEM_SCENARIO(stacks_of_a_runtime)
{
	struct app *app = start_app((struct app){ .name = "com.example.runtime",
						  .on_create = start_runtime,
						  .on_event = run_methods });

	deliver(app->windows, (struct send){ KEY, .label = "stall" });
}
