// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "metrics/address.h"

#include <arpa/inet.h>
#include <string.h>

#include "util/parse.h"

#define UNIX_PREFIX "unix:"

static bool parse_local(const char *name, struct listen_address *address)
{
	size_t length = strlen(name);
	bool abstract = name[0] == '@';

	if (length <= abstract || length >= sizeof(address->local.sun_path))
		return false;
	address->local.sun_family = AF_UNIX;
	/* An abstract name starts with a NUL, and does not end with one. */
	memcpy(address->local.sun_path + abstract, name + abstract, length - abstract);
	address->size = offsetof(struct sockaddr_un, sun_path) + length + !abstract;
	return true;
}

static bool parse_host(char *host, uint16_t port, struct listen_address *address)
{
	size_t length = strlen(host);

	if (length > 2 && host[0] == '[' && host[length - 1] == ']') {
		host[length - 1] = '\0';
		address->size = sizeof(address->v6);
		address->v6.sin6_family = AF_INET6;
		address->v6.sin6_port = htons(port);
		return inet_pton(AF_INET6, host + 1, &address->v6.sin6_addr) == 1;
	}
	address->size = sizeof(address->v4);
	address->v4.sin_family = AF_INET;
	address->v4.sin_port = htons(port);
	address->v4.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
	return !length || is_word(host, "localhost") ||
	       inet_pton(AF_INET, host, &address->v4.sin_addr) == 1;
}

bool parse_listen_address(const char *text, struct listen_address *address)
{
	const char *colon = strrchr(text, ':');
	char host[INET6_ADDRSTRLEN + 2];
	uint32_t port;

	memset(address, 0, sizeof(*address));
	text += strspn(text, " \t");
	if (!strncasecmp(text, UNIX_PREFIX, strlen(UNIX_PREFIX)))
		return parse_local(text + strlen(UNIX_PREFIX), address);
	if (text[0] == '/' || text[0] == '@')
		return parse_local(text, address);
	if (!parse_number(colon ? colon + 1 : text, 1, UINT16_MAX, &port) ||
	    (colon && (size_t)(colon - text) >= sizeof(host)))
		return false;
	copy_text(host, colon ? colon - text + 1 : 1, text);
	return parse_host(host, port, address);
}

bool reaches_beyond_device(const struct listen_address *address)
{
	if (address->any.sa_family == AF_INET)
		return ntohl(address->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT != IN_LOOPBACKNET;
	return address->any.sa_family == AF_INET6 && !IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
}

const char *socket_path(const struct listen_address *address)
{
	if (address->any.sa_family != AF_UNIX || !address->local.sun_path[0])
		return NULL;
	return address->local.sun_path;
}
