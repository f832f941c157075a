// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/place.h"

#include <string.h>

#define AT "at "

/* Android's own classes, and the libraries that stand between most apps and a blocking call. */
static const char *const foreign_packages[] = {
	"android.",
	"androidx.",
	"com.android.i18n.",
	"com.android.icu.",
	"com.android.internal.",
	"com.android.okhttp.",
	"com.android.org.",
	"com.google.android.material.",
	"com.google.common.",
	"com.google.gson.",
	"com.google.protobuf.",
	"dagger.",
	"dalvik.",
	"io.reactivex.",
	"j$.",
	"java.",
	"javax.",
	"jdk.",
	"kotlin.",
	"kotlinx.",
	"libcore.",
	"okhttp3.",
	"okio.",
	"org.apache.harmony.",
	"org.json.",
	"retrofit2.",
	"sun.",
};

static const char class_loading[] = "load and initialise these classes on a background thread, or "
				    "cover them with a baseline profile";

/* By the start of the frame's text. Of several in one stack, the innermost counts. */
static const struct {
	const char *frame;
	const char *hint;
} known_frames[] = {
	{ AT "android.app.QueuedWork.waitToFinish(",
	  "Android waits here until every SharedPreferences.apply() is on disk: write less, or "
	  "move to DataStore" },
	{ AT "android.app.SharedPreferencesImpl$EditorImpl.commit(",
	  "SharedPreferences.commit() writes the whole file: call it on a background thread" },
	{ AT "android.app.SharedPreferencesImpl.awaitLoadedLocked(",
	  "these SharedPreferences are still being read: open them earlier, and keep the file "
	  "small" },
	{ AT "android.database.sqlite.SQLiteConnectionPool.waitForConnection(",
	  "another thread holds the database's connection: shorten its transaction, turn on "
	  "write-ahead logging, and query off the main thread" },
	{ AT "dalvik.system.BaseDexClassLoader.", class_loading },
	{ AT "dalvik.system.DexFile.", class_loading },
	{ AT "java.lang.ClassLoader.loadClass(", class_loading },
	{ "art::ClassLinker::DefineClass ", class_loading },
	{ "art::ClassLinker::InitializeClass ", class_loading },
	{ "art::ClassLinker::VerifyClass ", class_loading },
	{ "art::ClassLinker::WaitForInitializeClass ",
	  "another thread is running this class's static initialiser: make that short, and free of "
	  "locks" },
	{ "art::gc::Heap::WaitForGcToComplete",
	  "the thread waits for the garbage collector: allocate less, and look for a leak that "
	  "keeps the heap full" },
};

struct candidates {
	struct place places[MAX_STACKS_PER_TRACK];
	size_t count;
};

static bool starts_with(struct stack_share frame, size_t skipped, const char *prefix)
{
	return frame.length > skipped && frame.frames[skipped] == prefix[0] &&
	       !strncmp(frame.frames + skipped, prefix, strlen(prefix));
}

static bool contains(struct stack_share frame, const char *text)
{
	return memmem(frame.frames, frame.length, text, strlen(text));
}

static bool is_java(struct stack_share frame)
{
	return starts_with(frame, 0, AT);
}

bool is_own_frame(struct stack_share frame)
{
	if (!is_java(frame))
		return contains(frame, ".apk!");
	for (size_t i = 0; i < ARRAY_SIZE(foreign_packages); i++) {
		if (starts_with(frame, strlen(AT), foreign_packages[i]))
			return false;
	}
	/* Neither shared code of an unknown class, nor what aidl has written. */
	return !starts_with(frame, strlen(AT), "?.") && !contains(frame, "$Stub$Proxy.");
}

static const char *hint_for(struct stack_share frame)
{
	for (size_t i = 0; i < ARRAY_SIZE(known_frames); i++) {
		if (starts_with(frame, 0, known_frames[i].frame))
			return known_frames[i].hint;
	}
	return NULL;
}

static struct place place_of(struct stack_share stack)
{
	struct place place = { .weight_ns = stack.weight_ns };
	struct stack_share frame, callee = { 0 }, telling = { 0 };

	while (next_frame(&stack, &frame)) {
		if (is_own_frame(frame)) {
			place.own = frame;
			place.call = callee;
			return place;
		}
		if (is_java(frame))
			callee = frame;
		if (!place.hint && (place.hint = hint_for(frame)) && is_java(frame))
			telling = frame;
		if (!telling.length)
			telling = callee;
	}
	place.call = telling;
	return place;
}

/* The frame that names a place, without its file and line. */
static struct stack_share method_of(const struct place *place)
{
	struct stack_share frame = place->own.length ? place->own : place->call;
	const char *open = memrchr(frame.frames, '(', frame.length);

	frame.length = open ? (size_t)(open - frame.frames) : frame.length;
	return frame;
}

static uint64_t stack_weight_ns(const struct place *place)
{
	return MAX(place->own.weight_ns, place->call.weight_ns);
}

/* A method's stacks add up, and the heaviest of them gives the line and the call. */
static void add_stack(void *context, struct stack_share stack)
{
	struct candidates *all = context;
	struct place place = place_of(stack);
	struct stack_share method;

	if (!place.own.length && !place.call.length)
		return;
	method = method_of(&place);
	for (struct place *known = all->places; known < all->places + all->count; known++) {
		struct stack_share other = method_of(known);

		if (other.length != method.length ||
		    memcmp(other.frames, method.frames, method.length) != 0)
			continue;
		place.weight_ns += known->weight_ns;
		if (stack.weight_ns > stack_weight_ns(known))
			*known = place;
		known->weight_ns = place.weight_ns;
		return;
	}
	all->places[all->count++] = place;
}

bool find_place(const struct stacks *stacks, uint32_t tid, uint64_t from_ns, uint64_t until_ns,
		struct place *place)
{
	struct candidates all;

	all.count = 0;
	stacks_visit(stacks, tid, from_ns, until_ns, add_stack, &all);
	for (size_t i = 0; i < all.count; i++) {
		if (!i || all.places[i].weight_ns > place->weight_ns)
			*place = all.places[i];
	}
	return all.count;
}
