// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* A further source of facts, or of names in them. Each function is optional, and only `await` may
 * block. */

#include "core/lines.h"

struct source;

struct plugin {
	/* At every sweep, before alarms are raised: the time to emit what is open. */
	void (*sweep)(struct plugin *plugin, struct source *source);
	/* For each record in the ring buffer that the tracer itself does not know. */
	void (*record)(struct plugin *plugin, struct source *source, const struct record *record,
		       size_t size);
	/* Sees each fact first, and may add to it. It must not emit facts of its own from here. */
	void (*annotate)(struct plugin *plugin, struct source *source, struct fact *fact);
	/* Sees each line of the core, after the outputs. */
	void (*line)(struct plugin *plugin, const struct line *line);
	void (*name_method)(struct plugin *plugin, struct call *call);
	/* After the last sweep of `now`: emits what is still under way, and may wait for it. */
	void (*await)(struct plugin *plugin, struct source *source, uint64_t until_ns);
	void (*close)(struct plugin *plugin);
	struct plugin *next;
};

#define FOR_PLUGINS(source, function, ...)                                             \
	for (struct plugin *plugin = (source)->plugins; plugin; plugin = plugin->next) \
		if (plugin->function)                                                  \
	plugin->function(plugin, __VA_ARGS__)
