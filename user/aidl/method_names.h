// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The name of each transaction code of each binder interface. All zero is an empty one. */

#include "core/facts.h"

/* A device's jars have about a tenth of this. */
#define MAX_METHOD_NAMES 200000

struct method_names {
	struct named_interface *interfaces;
	size_t count;
};

/* False when it is full. The first name of a code stays. */
bool method_names_add(struct method_names *names, const char *interface, uint32_t code,
		      const char *method);
/* NULL or 0 for what is unknown. */
const char *method_name_of(const struct method_names *names, const char *interface, uint32_t code);
uint32_t method_code_of(const struct method_names *names, const char *interface,
			const char *method);
bool method_names_know(const struct method_names *names, const char *interface);
void method_names_free(struct method_names *names);
