// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Chooses between a jar's codes and the built-in ones, for a live run and for doctor alike. */

#include "aidl/codes.h"
#include "core/rules.h"
#include "util/log.h"

enum code_origin {
	CODES_FROM_JAR,
	CODES_BUILT_IN,	  /* some or all; the problem says why */
	CODES_INCOMPLETE, /* the jar lacks a method that ends a timer; the problem says which timer
			   */
	CODES_NONE,	  /* no jar and no release */
	CODES_REFUSED,	  /* --framework names a bad file */
};

/* `framework` is from --framework, or NULL. */
enum code_origin load_device_codes(const struct rules *rules, const char *framework,
				   struct method_names *names, struct problem *problem);
