// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <stdlib.h>

#include "metrics/http.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct http_request request = http_parse((const char *)data, size, false);
	struct buffer head = { 0 };

	if (request.status == HTTP_INCOMPLETE && size >= MAX_REQUEST_BYTES)
		abort();
	http_add_head(&head, &request);
	buffer_free(&head);
	return 0;
}
