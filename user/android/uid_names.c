// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "android/uid_names.h"

#include <ctype.h>
#include <stdlib.h>

#include "shared.h"
#include "util/parse.h"

#define FIRST_ISOLATED_UID 90000
#define LAST_USER (INT32_MAX / UIDS_PER_USER - 1)

/* Those of android_filesystem_config.h under which a process commonly runs. */
static const struct {
	const char *name;
	uint32_t uid;
} names[] = {
	{ "root", 0 },
	{ "system", 1000 },
	{ "radio", 1001 },
	{ "bluetooth", 1002 },
	{ "graphics", 1003 },
	{ "wifi", 1010 },
	{ "media", 1013 },
	{ "keystore", 1017 },
	{ "drm", 1019 },
	{ "gps", 1021 },
	{ "nfc", 1027 },
	{ "logd", 1036 },
	{ "mediaex", 1040 },
	{ "audioserver", 1041 },
	{ "mediacodec", 1046 },
	{ "cameraserver", 1047 },
	{ "webview_zygote", 1053 },
	{ "statsd", 1066 },
	{ "secure_element", 1068 },
	{ "gpu_service", 1072 },
	{ "network_stack", 1073 },
	{ "uwb", 1083 },
	{ "shell", 2000 },
	{ "nobody", 9999 },
};

static bool parse_name(const char *text, uint32_t *uid)
{
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		*uid = names[i].uid;
		if (is_word(text, names[i].name))
			return true;
	}
	return false;
}

static bool parse_in_range(const char *text, char letter, uint32_t first, uint32_t end,
			   uint32_t *uid)
{
	if (tolower((unsigned char)text[0]) != letter ||
	    !parse_number(text + 1, 0, end - first - 1, uid))
		return false;
	*uid += first;
	return true;
}

bool parse_uid(const char *text, uint32_t *uid)
{
	unsigned long user;
	char *rest;

	if (tolower((unsigned char)text[0]) != 'u' || !isdigit((unsigned char)text[1]))
		return parse_number(text, 0, INT32_MAX, uid) || parse_name(text, uid);
	user = strtoul(text + 1, &rest, 10);
	/* ActivityManager prints u0a123, but counts its u0i1 from another uid than ps's u0_i1. */
	if (user > LAST_USER ||
	    !(parse_in_range(rest + (*rest == '_'), 'a', FIRST_APP_UID, FIRST_ISOLATED_UID, uid) ||
	      (*rest == '_' &&
	       (parse_in_range(rest + 1, 'i', FIRST_ISOLATED_UID, UIDS_PER_USER, uid) ||
		parse_name(rest + 1, uid)))))
		return false;
	*uid += user * UIDS_PER_USER;
	return true;
}
