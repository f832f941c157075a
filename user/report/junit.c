// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* JUnit XML: each group is a failed test, whose name stays the same from run to run. */

#include "output/histogram_format.h"
#include "report/html.h"
#include "report/renderers.h"

struct suite {
	struct page page; /* what is text in HTML is text in XML */
	unsigned int tests, failures, errors;
};

/* The words are its name. */
static void open_case(struct suite *suite, const char *class, uint64_t ns)
{
	suite->tests++;
	buffer_printf(suite->page.out, "<testcase classname=\"anrsnoop.%s\" time=\"%.3f\"", class,
		      (double)ns / SECOND);
	html_wrap(&suite->page, " name=\"", "\">");
}

/* The words are its message. */
static void add_failure(struct suite *suite, const char *type, const char *text)
{
	suite->failures++;
	buffer_printf(suite->page.out, "<failure type=\"%s\"", type);
	html_wrap(&suite->page, " message=\"", "\">");
	html_add_lines(&suite->page, text);
	buffer_puts(suite->page.out, "</failure>");
}

static void close_case(struct suite *suite)
{
	buffer_puts(suite->page.out, "</testcase>\n");
}

static void open_group(struct suite *suite, const struct group *group, uint64_t ns)
{
	format_bug(&suite->page.words, &group->bug, "");
	buffer_printf(&suite->page.words, " [%s]", bug_signature(&group->bug).text);
	open_case(suite, "groups", ns);
}

/* It also keeps a run without stalls from being a suite without tests, which servers refuse. */
static void add_recording(struct suite *suite, const struct findings *findings)
{
	struct page *page = &suite->page;

	buffer_puts(&page->words, "the recording is whole, and has waits to judge");
	open_case(suite, "recording", 0);
	if (findings->doubt.cause[0]) {
		suite->errors++;
		buffer_puts(&page->words, findings->doubt.cause);
		html_wrap(page, "<error type=\"incomplete\" message=\"", "\"/>");
	}
	buffer_puts(page->out, "<system-out>");
	for (const struct run *run = findings->replay.runs; run; run = run->next) {
		format_run(&page->words, run);
		html_wrap(page, "", "\n");
	}
	buffer_puts(page->out, "</system-out>");
	close_case(suite);
}

static void add_groups(struct suite *suite, const struct findings *findings,
		       const struct comparison *comparison)
{
	struct buffer text = { 0 };

	for (const struct group *group = findings->groups.all; group; group = group->hh.next) {
		open_group(suite, group, group->sum_ns);
		buffer_clear(&text);
		text_add_group(&text, group, findings, comparison);
		format_title(&suite->page.words, group);
		add_failure(suite, group->breaches ? "breach" : "warn", buffer_text(&text));
		close_case(suite);
	}
	for (const struct group *gone = NULL; (gone = next_gone(comparison, gone));) {
		open_group(suite, gone, 0);
		close_case(suite);
	}
	if (findings->groups.ungrouped) {
		buffer_puts(&suite->page.words, "further groups");
		open_case(suite, "groups", 0);
		buffer_printf(&suite->page.words, "%lu more stalls", findings->groups.ungrouped);
		add_failure(suite, "warn", "");
		close_case(suite);
	}
	buffer_free(&text);
}

void junit_add_report(struct buffer *out, const struct findings *findings,
		      const struct comparison *comparison)
{
	struct buffer cases = { 0 };
	struct suite suite = { .page.out = &cases };

	add_recording(&suite, findings);
	add_groups(&suite, findings, comparison);
	for (size_t i = 0; comparison && i < comparison->worse; i++) {
		format_series(&suite.page.words, &comparison->regressions[i].key);
		open_case(&suite, "latencies", 0);
		format_regression(&suite.page.words, &comparison->regressions[i]);
		add_failure(&suite, "regression", "");
		close_case(&suite);
	}
	buffer_printf(out,
		      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n<testsuite "
		      "name=\"anrsnoop\" tests=\"%u\" failures=\"%u\" errors=\"%u\" skipped=\"0\" "
		      "time=\"%.3f\">\n%s</testsuite>\n</testsuites>\n",
		      suite.tests, suite.failures, suite.errors,
		      (double)findings_length_ns(findings) / SECOND, buffer_text(&cases));
	buffer_free(&cases);
	buffer_free(&suite.page.words);
}
