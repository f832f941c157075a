// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "stacks/sites.h"

#include <stdlib.h>
#include <string.h>
#include <uthash.h>

#include "core/java_frame.h"
#include "stacks/frames.h"

#define MAX_SITES 4096
#define SHOWN_NAME_BYTES 200

struct known_site {
	struct site_key {
		uint64_t module;
		uint64_t address;
	} key;
	UT_hash_handle hh;
	struct site site;
};

static struct known_site *known_sites;

/* The interpreters, and the stubs and helpers that get from one method to the next. */
static const char *const runtime_prefixes[] = {
	"art::interpreter::",
	"ExecuteMterp",
	"ExecuteNterp",
	"ExecuteSwitchImpl",
	"Mterp",
	"mterp_",
	"Nterp",
	"nterp_",
	"art_quick_",
	"artQuick",
	"artInterpreterTo",
	"art::ArtMethod::Invoke",
	"art::Invoke",
	"art::(anonymous namespace)::Invoke",
	"art::JNI<false>::Call",
	"art::JNI<true>::Call",
	"art::JNI::Call",
	"art::(anonymous namespace)::CheckJNI::Call",
	"art::Method_invoke",
	"art::Constructor_newInstance",
};

static bool is_runtime_function(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(runtime_prefixes); i++) {
		if (after_prefix(name, runtime_prefixes[i]))
			return true;
	}
	return false;
}

/*
 * Takes "a.B.c" or "void a.B.c(int)". The mark for shared code can be at either end. Newer releases
 * write "?" for the part in which those methods differ, and no name if they differ in both.
 */
static bool add_compiled_method(struct buffer *text, const char *symbol, enum code_kind kind)
{
	struct java_frame frame = { .class = "?",
				    .method = "?",
				    .deduped = strstr(symbol, JAVA_DEDUPED) };
	const char *end = strchr(symbol, '(') ?: strstr(symbol, " " JAVA_DEDUPED), *space;

	end = end ?: symbol + strlen(symbol);
	space = memrchr(symbol, ' ', end - symbol);
	symbol = space ? space + 1 : symbol;
	COPY_TEXT(frame.file, kind == CODE_JIT ? JAVA_JIT : JAVA_COMPILED);
	if (!java_frame_set_names(&frame, symbol, end - symbol) && !frame.deduped)
		return false;
	java_frame_add(text, &frame);
	return true;
}

static enum site_kind describe(const struct code *code, const char *name, struct buffer *text)
{
	if (code->kind != CODE_NATIVE && strstr(name, "_jni_trampoline"))
		return SITE_JNI_STUB;
	if (code->kind == CODE_OAT || code->kind == CODE_JIT)
		return add_compiled_method(text, name, code->kind) ? SITE_NAMED : SITE_RUNTIME;
	if (code->kind == CODE_ART && is_runtime_function(name))
		return SITE_RUNTIME;
	buffer_printf(text, "%.*s (%s)", SHOWN_NAME_BYTES, name, code->name);
	return SITE_NAMED;
}

static void study(const struct code *code, struct site *site)
{
	struct buffer name = { 0 }, text = { 0 };

	site->rules = frame_rules_from(module_frame(code->module, code->address));
	if (module_name_function(code->module, code->address, &name))
		site->kind = describe(code, buffer_text(&name), &text);
	else
		site->kind = code->kind == CODE_ART ? SITE_RUNTIME_UNNAMED : SITE_UNNAMED;
	site->frame = text.data;
	buffer_free(&name);
}

static void forget_sites(void)
{
	struct known_site *known = known_sites;

	HASH_CLEAR(hh, known_sites);
	for (struct known_site *next; known; known = next) {
		next = known->hh.next;
		free(known->site.rules);
		free(known->site.frame);
		free(known);
	}
}

const struct site *site_of(const struct code *code)
{
	static const struct site without_module = { .kind = SITE_UNNAMED };
	struct known_site *known;
	struct site_key key;

	if (!code->module)
		return &without_module;
	key = (struct site_key){ module_serial(code->module), code->address };
	HASH_FIND(hh, known_sites, &key, sizeof(key), known); // NOLINT(clang-analyzer-core.*)
	if (known)
		return &known->site;
	if (HASH_COUNT(known_sites) == MAX_SITES)
		forget_sites();
	known = allocate(sizeof(*known));
	known->key = key;
	study(code, &known->site);
	HASH_ADD(hh, known_sites, key, sizeof(key), known);
	return &known->site;
}
