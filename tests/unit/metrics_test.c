// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "counted.h"
#include "metrics/address.h"
#include "metrics/exposition.h"
#include "metrics/http.h"

static struct rules rules;

static void addresses_are_loopback_unless_told_otherwise(void **state)
{
	static const char *const near[] = { "9464",	      " 9464 ",	    ":9464",
					    "LocalHost:9464", "[::1]:9464", "127.0.0.2:9464",
					    "unix:@a",	      "/tmp/a" };
	static const char *const far[] = { "0.0.0.0:9464", "10.0.2.15:1", "[::]:65535" };
	static const char *const wrong[] = { "",	"0",	       "65536", "::1:9464",
					     "phone:1", "[]:9464",     "unix:", "unix:@",
					     "1.2.3.4", "9464/metrics" };
	struct listen_address address;
	char path[110] = "/";

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(near); i++)
		assert_true(parse_listen_address(near[i], &address) &&
			    !reaches_beyond_device(&address));
	for (size_t i = 0; i < ARRAY_SIZE(far); i++)
		assert_true(parse_listen_address(far[i], &address) &&
			    reaches_beyond_device(&address));
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		assert_false(parse_listen_address(wrong[i], &address));
	memset(path + 1, 'a', 106);
	assert_true(parse_listen_address(path, &address));
	path[107] = 'a';
	assert_false(parse_listen_address(path, &address));
}

static void a_request_is_answered_once_it_is_whole_or_too_large(void **state)
{
	static char request[MAX_REQUEST_BYTES] = "GET /metrics?a=b HTTP/1.1\r\nHost: [::1]\r\n\r\n";
	size_t size = strlen(request);

	(void)state;
	for (size_t part = 0; part < size; part++)
		assert_int_equal(http_parse(request, part, false).status, HTTP_INCOMPLETE);
	assert_int_equal(http_parse(request, size, false).status, HTTP_OK);
	memset(request + size - 2, 'a', sizeof(request) - size + 2);
	assert_int_equal(http_parse(request, sizeof(request) - 1, false).status, HTTP_INCOMPLETE);
	assert_int_equal(http_parse(request, sizeof(request), false).status, HTTP_TOO_LARGE);
	request[sizeof(request) - 2] = request[sizeof(request) - 1] = '\n';
	assert_int_equal(http_parse(request, sizeof(request), false).status, HTTP_OK);
}

static void only_an_open_server_takes_a_host_name(void **state)
{
	static const char *const own[] = { "Host: 127.0.0.1:9465", "host:LocalHost", "X-Host: a.b",
					   "Host:" };
	static const char *const foreign[] = { "Host: example.com",
					       "HOST:\t127.0.0.1.example.com:9464",
					       "Host: localhost.example.com",
					       "Host: localhost\r\nHost: example.com" };
	char request[128];

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(own); i++) {
		int size = sprintf(request, "GET /metrics HTTP/1.1\r\n%s\r\n\r\n", own[i]);

		assert_int_equal(http_parse(request, size, false).status, HTTP_OK);
		size = sprintf(request, "GET /metrics HTTP/1.1\r\n%s\r\n\r\n", foreign[i]);
		assert_int_equal(http_parse(request, size, false).status, HTTP_MISDIRECTED);
		assert_int_equal(http_parse(request, size, true).status, HTTP_OK);
	}
}

static const char *scrape(struct registry *registry)
{
	struct exposition *exposition = exposition_start(registry);
	static struct buffer text;

	buffer_clear(&text);
	while (exposition_next(exposition, &text))
		;
	exposition_end(exposition);
	return buffer_text(&text);
}

static void lead_times_and_losses_are_told(void **state)
{
	static const char *const expected[] = {
		"anrsnoop_anrs_total{outcome=\"foreseen\"} 1\n",
		"anrsnoop_anrs_total{outcome=\"missed\"} 1\n",
		"anrsnoop_anr_lead_seconds_bucket{le=\"1\"} 0\n",
		"anrsnoop_anr_lead_seconds_bucket{le=\"2.5\"} 1\n",
		"anrsnoop_anr_lead_seconds_sum 2.5\n",
		"anrsnoop_lost_total{what=\"call_depth\"} 14\n",
	};
	struct registry *registry = registry_new(&rules);
	const uint64_t leads_ns[] = { 2500 * MS, UNKNOWN_COUNT };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(leads_ns); i++) {
		struct anr_match match = { .lead_ns = leads_ns[i] };
		struct lost_fact lost = { "call_depth", 7 };

		registry_handle_line(registry, &(struct line){ .type = LINE_ANR, .match = &match });
		registry_handle_line(registry, &(struct line){ .type = LINE_LOST, .lost = &lost });
	}
	for (size_t i = 0; i < ARRAY_SIZE(expected); i++)
		assert_non_null(strstr(scrape(registry), expected[i]));
	registry_free(registry);
}

static void call_from_many_apps(struct registry *registry, uint32_t first, uint64_t now_ns)
{
	char name[32];

	for (uint32_t i = first; i < first + 600; i++) {
		(void)snprintf(name, sizeof(name), "app%u", i);
		registry_handle_fact(registry, counted_call(name, i, MS, now_ns));
	}
}

static void series_are_bounded_and_go_only_when_idle_and_unread(void **state)
{
	struct registry *registry = registry_new(&rules);
	struct exposition *reader = exposition_start(registry);
	size_t lines = 0;
	const char *text;

	(void)state;
	call_from_many_apps(registry, 0, SECOND);
	call_from_many_apps(registry, 1000, 700 * SECOND);
	assert_non_null(strstr(scrape(registry), "app=\"app0\""));
	exposition_end(reader);
	call_from_many_apps(registry, 2000, 701 * SECOND);
	text = scrape(registry);
	assert_null(strstr(text, "app=\"app0\""));
	assert_non_null(strstr(text, "_count{kind=\"binder\",app=\"app2000\"} 1\n"));
	assert_non_null(strstr(text, "_count{kind=\"binder\",app=\"(other)\"} 1288\n"));
	assert_non_null(strstr(text, "_count{kind=\"binder\"} 1800\n"));
	for (; *text; text++)
		lines += *text == '\n';
	assert_in_range(lines, 17000, 19000);
	registry_free(registry);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(addresses_are_loopback_unless_told_otherwise),
		cmocka_unit_test(a_request_is_answered_once_it_is_whole_or_too_large),
		cmocka_unit_test(only_an_open_server_takes_a_host_name),
		cmocka_unit_test(lead_times_and_losses_are_told),
		cmocka_unit_test(series_are_bounded_and_go_only_when_idle_and_unread),
	};

	rules = default_rules();
	return cmocka_run_group_tests(tests, NULL, NULL);
}
