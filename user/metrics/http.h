// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* As much of HTTP/1 as a scrape needs. */

#include "util/buffer.h"

/* Prometheus sends about 250 bytes, and a browser with cookies a few thousand. */
#define MAX_REQUEST_BYTES 8192

enum http_status {
	HTTP_INCOMPLETE = 0,
	HTTP_OK = 200,
	HTTP_BAD_REQUEST = 400,
	HTTP_FORBIDDEN = 403,
	HTTP_NOT_FOUND = 404,
	HTTP_BAD_METHOD = 405,
	HTTP_MISDIRECTED = 421,
	HTTP_TOO_LARGE = 431,
};

struct http_request {
	enum http_status status; /* what to answer */
	bool head_only;
	bool chunked; /* the client can read a body in chunks, and so tell one that was cut off */
};

/* `bytes` is all that has come so far. A server that the network can reach takes `any_host`. */
struct http_request http_parse(const char *bytes, size_t size, bool any_host);
/* The head of the answer and, for an error, its body. */
void http_add_head(struct buffer *out, const struct http_request *request);
/* A part of the body. An empty one ends it. */
void http_add_part(struct buffer *out, const struct http_request *request,
		   const struct buffer *part);
