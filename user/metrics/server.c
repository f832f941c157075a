// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "metrics/server.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "metrics/exposition.h"
#include "metrics/http.h"
#include "util/system.h"

#define MAX_CONNECTIONS 16
#define PART_BYTES 8192
#define REQUEST_TIMEOUT_NS (5 * SECOND)
#define ANSWER_TIMEOUT_NS (30 * SECOND)
#define LINGER_TIMEOUT_NS SECOND
/* After this much work the server rests four times as long, whatever its clients do. */
#define SLICE_NS (500 * US)
#define REST_FACTOR 4
#define LONGEST_REST_NS (20 * MS)

/* When every connection is taken, the first of these gives way to a new one. */
enum phase {
	PHASE_FREE,
	/* Closing with bytes unread would reset the connection, and lose the end of the answer. */
	PHASE_LINGER,
	PHASE_REQUEST,
	PHASE_ANSWER,
};

struct connection {
	struct watcher watcher;
	struct server *server;
	enum phase phase;
	uint64_t deadline_ns;
	struct buffer bytes; /* the request so far, and then the part that is being sent */
	size_t sent;
	struct http_request request;
	struct exposition *exposition;
};

struct server {
	struct loop *loop;
	const struct listener *listener;
	struct registry *registry;
	/* The sockets have an epoll of their own, so that one switch puts them all to rest. */
	struct loop sockets;
	struct watcher any_socket;
	struct watcher arrivals;
	struct timer timer;
	uint64_t worked_ns;
	struct buffer part;
	struct connection connections[MAX_CONNECTIONS];
};

static void close_connection(struct connection *connection)
{
	if (connection->phase >= PHASE_REQUEST)
		connection->server->registry->dropped_connections++;
	if (connection->phase != PHASE_FREE) {
		/* Closing is not enough while a child that is just starting holds a copy. */
		epoll_ctl(connection->server->sockets.epoll_fd, EPOLL_CTL_DEL,
			  connection->watcher.fd, NULL);
		close(connection->watcher.fd);
	}
	exposition_end(connection->exposition);
	buffer_free(&connection->bytes);
	*connection = (struct connection){ 0 };
}

static void enter(struct connection *connection, enum phase phase, uint64_t timeout_ns)
{
	connection->phase = phase;
	connection->deadline_ns = monotonic_ns() + timeout_ns;
	if (loop_watch(&connection->server->sockets, &connection->watcher,
		       phase == PHASE_ANSWER ? EPOLLOUT : EPOLLIN))
		close_connection(connection);
}

static void answer(struct connection *connection, struct http_request request)
{
	struct registry *registry = connection->server->registry;

	connection->request = request;
	buffer_clear(&connection->bytes);
	http_add_head(&connection->bytes, &request);
	if (request.status != HTTP_OK)
		registry->refused_requests++;
	else if (!request.head_only)
		connection->exposition = exposition_start(registry);
	enter(connection, PHASE_ANSWER, ANSWER_TIMEOUT_NS);
}

static void receive(struct connection *connection)
{
	char bytes[MAX_REQUEST_BYTES];
	ssize_t size = recv(connection->watcher.fd, bytes, sizeof(bytes), 0);
	struct http_request request;

	if (size == 0 || (size < 0 && errno != EAGAIN))
		close_connection(connection);
	if (size <= 0 || connection->phase == PHASE_LINGER)
		return;
	buffer_add(&connection->bytes, bytes, size);
	request = http_parse(connection->bytes.data, connection->bytes.length,
			     reaches_beyond_device(&connection->server->listener->address));
	if (request.status != HTTP_INCOMPLETE)
		answer(connection, request);
}

static void prepare_part(struct connection *connection)
{
	struct buffer *part = &connection->server->part;

	buffer_clear(part);
	while (part->length < PART_BYTES && exposition_next(connection->exposition, part))
		;
	if (!part->length) {
		exposition_end(connection->exposition);
		connection->exposition = NULL;
	}
	buffer_clear(&connection->bytes);
	connection->sent = 0;
	http_add_part(&connection->bytes, &connection->request, part);
}

static void transmit(struct connection *connection)
{
	const struct buffer *bytes = &connection->bytes;
	ssize_t size;

	if (connection->sent == bytes->length && !connection->exposition) {
		shutdown(connection->watcher.fd, SHUT_WR);
		enter(connection, PHASE_LINGER, LINGER_TIMEOUT_NS);
		return;
	}
	if (connection->sent == bytes->length)
		prepare_part(connection);
	size = send(connection->watcher.fd, bytes->data + connection->sent,
		    bytes->length - connection->sent, MSG_NOSIGNAL);
	if (size >= 0)
		connection->sent += size;
	else if (errno != EAGAIN)
		close_connection(connection);
}

static void on_connection(struct watcher *watcher, uint32_t events)
{
	struct connection *connection = CONTAINER_OF(watcher, struct connection, watcher);

	(void)events;
	if (connection->phase == PHASE_ANSWER)
		transmit(connection);
	else
		receive(connection);
}

/* Silent clients must not keep Prometheus out, so a new client always gets in. */
static struct connection *make_room(struct server *server)
{
	struct connection *least = server->connections;

	for (struct connection *each = least; each < server->connections + MAX_CONNECTIONS;
	     each++) {
		if (each->phase < least->phase ||
		    (each->phase == least->phase && each->deadline_ns < least->deadline_ns))
			least = each;
	}
	close_connection(least);
	return least;
}

/* A client that may not read must not take the place of one that may. */
static void reject(struct server *server, int fd)
{
	buffer_clear(&server->part);
	http_add_head(&server->part, &(struct http_request){ .status = HTTP_FORBIDDEN });
	send(fd, server->part.data, server->part.length, MSG_NOSIGNAL);
	close(fd);
	server->registry->refused_requests++;
}

static void on_arrival(struct watcher *watcher, uint32_t events)
{
	struct server *server = CONTAINER_OF(watcher, struct server, arrivals);
	int fd = accept4(watcher->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct connection *connection;

	(void)events;
	if (fd < 0)
		return;
	if (!listener_admits(server->listener, fd)) {
		reject(server, fd);
		return;
	}
	connection = make_room(server);
	*connection = (struct connection){ .watcher = { fd, on_connection }, .server = server };
	enter(connection, PHASE_REQUEST, REQUEST_TIMEOUT_NS);
}

/* Returns the next deadline. */
static uint64_t close_late_connections(struct server *server)
{
	uint64_t now_ns = monotonic_ns(), next_ns = NEVER;

	for (size_t i = 0; i < MAX_CONNECTIONS; i++) {
		struct connection *connection = &server->connections[i];

		if (connection->phase != PHASE_FREE && connection->deadline_ns <= now_ns)
			close_connection(connection);
		if (connection->phase != PHASE_FREE)
			next_ns = MIN(next_ns, connection->deadline_ns);
	}
	return next_ns;
}

static void on_any_socket(struct watcher *watcher, uint32_t events)
{
	struct server *server = CONTAINER_OF(watcher, struct server, any_socket);
	uint64_t start_ns = monotonic_ns();
	struct epoll_event event;

	(void)events;
	if (epoll_wait(watcher->fd, &event, 1, 0) == 1) {
		struct watcher *socket = event.data.ptr;

		socket->ready(socket, event.events);
	}
	timer_set(&server->timer, close_late_connections(server));
	server->worked_ns += monotonic_ns() - start_ns;
	if (server->worked_ns < SLICE_NS)
		return;
	loop_watch(server->loop, watcher, 0);
	timer_set(&server->timer,
		  monotonic_ns() + MIN(server->worked_ns * REST_FACTOR, LONGEST_REST_NS));
	server->worked_ns = 0;
}

static void on_timer(struct timer *timer)
{
	struct server *server = CONTAINER_OF(timer, struct server, timer);

	loop_watch(server->loop, &server->any_socket, EPOLLIN);
	timer_set(timer, close_late_connections(server));
}

struct server *server_open(struct loop *loop, const struct listener *listener,
			   struct registry *registry)
{
	struct server *server = allocate(sizeof(*server));
	int error;

	server->loop = loop;
	server->listener = listener;
	server->registry = registry;
	server->arrivals = (struct watcher){ listener->fd, on_arrival };
	if (!loop_open(&server->sockets)) {
		server->any_socket = (struct watcher){ server->sockets.epoll_fd, on_any_socket };
		if (!timer_open(&server->timer, loop, on_timer) &&
		    !loop_watch(&server->sockets, &server->arrivals, EPOLLIN) &&
		    !loop_watch(loop, &server->any_socket, EPOLLIN))
			return server;
	}
	error = errno;
	server_close(server);
	errno = error;
	return NULL;
}

void server_close(struct server *server)
{
	if (!server)
		return;
	for (size_t i = 0; i < MAX_CONNECTIONS; i++)
		close_connection(&server->connections[i]);
	timer_close(&server->timer);
	loop_close(&server->sockets);
	buffer_free(&server->part);
	free(server);
}
