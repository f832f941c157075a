// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "metrics/http.h"

#include <ctype.h>
#include <string.h>

struct span {
	const char *start;
	size_t length;
};

static bool equals(struct span span, const char *text)
{
	return span.length == strlen(text) && !memcmp(span.start, text, span.length);
}

/* Takes what comes before the separator off the front of `rest`, or all of it. */
static struct span take_until(struct span *rest, char separator)
{
	const char *found = memchr(rest->start, separator, rest->length);
	struct span taken = { rest->start, found ? (size_t)(found - rest->start) : rest->length };
	size_t skipped = taken.length + !!found;

	*rest = (struct span){ rest->start + skipped, rest->length - skipped };
	return taken;
}

static struct http_request parse_first_line(struct span line)
{
	struct span method = take_until(&line, ' '), target = take_until(&line, ' ');
	struct span version = take_until(&line, '\r');
	struct http_request request = { .status = HTTP_OK,
					.head_only = equals(method, "HEAD"),
					.chunked = equals(version, "HTTP/1.1") };

	if (line.length || !(request.chunked || equals(version, "HTTP/1.0")))
		request.status = HTTP_BAD_REQUEST;
	else if (!request.head_only && !equals(method, "GET"))
		request.status = HTTP_BAD_METHOD;
	else if (!equals(take_until(&target, '?'), "/metrics"))
		request.status = HTTP_NOT_FOUND;
	return request;
}

static bool is_address_or_localhost(struct span host)
{
	struct span name = take_until(&host, ':');
	bool numeric = true;

	for (size_t i = 0; i < name.length; i++)
		numeric &= isdigit((unsigned char)name.start[i]) || name.start[i] == '.';
	return numeric || name.start[0] == '[' ||
	       (name.length == strlen("localhost") &&
		!strncasecmp(name.start, "localhost", name.length));
}

/* A web page can point its own name at 127.0.0.1, but the browser still sends that name. */
static bool names_foreign_host(struct span headers)
{
	while (headers.length) {
		struct span line = take_until(&headers, '\n'), name = take_until(&line, ':');

		if (name.length != strlen("host") ||
		    strncasecmp(name.start, "host", name.length) != 0)
			continue;
		while (line.length && isblank((unsigned char)line.start[0]))
			line = (struct span){ line.start + 1, line.length - 1 };
		if (!is_address_or_localhost(take_until(&line, '\r')))
			return true;
	}
	return false;
}

struct http_request http_parse(const char *bytes, size_t size, bool any_host)
{
	struct span all = { bytes, MIN(size, MAX_REQUEST_BYTES) }, rest = all;
	struct http_request request = { HTTP_INCOMPLETE, false, false };

	if (size && memchr(all.start, '\n', all.length))
		request = parse_first_line(take_until(&rest, '\n'));
	if (request.status == HTTP_OK && !memmem(all.start, all.length, "\n\r\n", 3) &&
	    !memmem(all.start, all.length, "\n\n", 2))
		request.status = HTTP_INCOMPLETE;
	if (request.status == HTTP_OK && !any_host && names_foreign_host(rest))
		request.status = HTTP_MISDIRECTED;
	if (request.status == HTTP_INCOMPLETE && size >= MAX_REQUEST_BYTES)
		request.status = HTTP_TOO_LARGE;
	return request;
}

struct refusal {
	const char *reason;
	const char *advice;
};

static struct refusal refusal_for(enum http_status status)
{
	switch (status) {
	case HTTP_FORBIDDEN:
		return (struct refusal){ "Forbidden", "Only root and adb may use this socket.\n" };
	case HTTP_NOT_FOUND:
		return (struct refusal){ "Not Found", "anrsnoop serves only /metrics.\n" };
	case HTTP_BAD_METHOD:
		return (struct refusal){ "Method Not Allowed", "Use GET.\n" };
	case HTTP_MISDIRECTED:
		return (struct refusal){ "Misdirected Request",
					 "Ask for localhost or an IP address, not a host name.\n" };
	case HTTP_TOO_LARGE:
		return (struct refusal){ "Request Header Fields Too Large",
					 "Send a request of at most 8 KiB.\n" };
	default:
		return (struct refusal){ "Bad Request", "Use plain HTTP/1.0 or HTTP/1.1.\n" };
	}
}

void http_add_head(struct buffer *out, const struct http_request *request)
{
	struct refusal refusal = refusal_for(request->status);

	if (request->status == HTTP_OK) {
		buffer_printf(out,
			      "HTTP/1.1 200 OK\r\n"
			      "Content-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
			      "Connection: close\r\n%s\r\n",
			      request->chunked ? "Transfer-Encoding: chunked\r\n" : "");
		return;
	}
	buffer_printf(out,
		      "HTTP/1.1 %d %s\r\nContent-Type: text/plain\r\nContent-Length: %zu\r\n"
		      "Allow: GET, HEAD\r\nConnection: close\r\n\r\n%s",
		      request->status, refusal.reason, strlen(refusal.advice),
		      request->head_only ? "" : refusal.advice);
}

void http_add_part(struct buffer *out, const struct http_request *request,
		   const struct buffer *part)
{
	if (request->chunked)
		buffer_printf(out, "%zx\r\n", part->length);
	buffer_add(out, buffer_text(part), part->length);
	if (request->chunked)
		buffer_puts(out, "\r\n");
}
