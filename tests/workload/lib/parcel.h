// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The bytes of the workload's binder transactions. */
#ifndef WORKLOAD_PARCEL_H
#define WORKLOAD_PARCEL_H

#include <linux/android/binder.h>

#include "binder.h"

/* Ends every parcel that is not empty. */
struct parcel_body {
	struct flat_binder_object object; /* type 0 for none */
	int64_t args[BINDER_ARGS];
	int64_t wait_index; /* the caller's record, or -1 */
	char secret[sizeof(PARCEL_SECRET)];
};

struct parcel {
	char *data;
	size_t size;
	binder_size_t object_offset;
	bool has_object;
};

/* With call NULL, the parcel is a reply and has no interface token. Free parcel.data. */
struct parcel parcel_build(const struct call *call, const struct parcel_body *body);
struct parcel_body parcel_read(const struct binder_transaction_data *transaction);

#endif
