// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* A byte for the release, then calls: interface, code, flags, a 16-bit size, and the parcel. */
#include <string.h>

#include "timers/pairing.h"
#include "util/bytes.h"

#define REFUSED 1
#define CUT 2
#define SECOND_APP 4

static void ignore_end(struct timers *timers, const struct app *app,
		       const struct running_timer *timer, const struct wait_end *end)
{
	(void)timers, (void)app, (void)timer, (void)end;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct bytes input = { .data = data, .size = size };
	struct rules rules = default_rules();
	struct timers timers = { .rules = &rules, .ended = ignore_end };
	struct timer_call_record record = { 0 };
	struct method_names names = { 0 };

	rules.android = FIRST_TIMED_RELEASE +
			bytes_number(&input, 1) % (LAST_RELEASE - FIRST_TIMED_RELEASE + 1);
	add_built_in_codes(&names, rules.android);
	timers.codes = codes_from_names(&names);
	for (;;) {
		uint32_t interface = bytes_number(&input, 1), code = bytes_number(&input, 1);
		uint32_t flags = bytes_number(&input, 1), bytes = bytes_number(&input, 2);
		const uint8_t *parcel = bytes_take(&input, bytes);

		if (!parcel || bytes > sizeof(record.bytes))
			break;
		record.head.outcome = flags & REFUSED ? OUTCOME_FAILED : OUTCOME_FINISHED;
		record.head.ts_ns += flags & REFUSED ? 0 : (flags + 1) * SECOND;
		record.head.pid = record.head.process = flags & SECOND_APP ? 2 : 1;
		record.interface = interface % TIMER_INTERFACES;
		record.code = code;
		record.size = flags & CUT ? 100000 : bytes;
		memcpy(record.bytes, parcel, bytes);
		pair_call(&timers, &record, TIMER_CALL_FIXED_BYTES + bytes);
		timers_review(&timers, timers.apps, record.head.ts_ns);
	}
	timers_free(&timers);
	method_names_free(&names);
	return 0;
}
