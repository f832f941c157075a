// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The entries of a recording, through the core and into every form of a report. */

#include <stdlib.h>

#include "output/json.h"
#include "output/text.h"
#include "report/csv.h"
#include "report/perfetto.h"
#include "report/renderers.h"

static void discard(struct stream *stream, const char *text, size_t length, bool urgent)
{
	(void)stream, (void)text, (void)length, (void)urgent;
}

static struct findings *find(struct bytes entries)
{
	static const struct filter everyone;
	static const struct histogram_view view;
	struct findings *findings = findings_new(&(struct findings_options){
		.filter = &everyone, .view = &view, .detailed = true, .compared = true });
	struct replay *replay = &findings->replay;
	struct stream nowhere = { discard };

	outputs_add(&replay->outputs, json_output_new(&nowhere));
	outputs_add(&replay->outputs, text_output_new(&nowhere, false));
	outputs_add(&replay->outputs, perfetto_output_new(&nowhere, replay));
	outputs_add(&replay->outputs, csv_output_new(&nowhere, replay));
	replay_block(replay, "input", entries);
	replay_end_run(replay);
	outputs_close(replay->outputs);
	return findings;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct findings *baseline = find((struct bytes){ data, data + size / 2 });
	struct findings *findings = find((struct bytes){ data, data + size });
	struct comparison comparison = { .baseline = baseline };
	struct buffer out = { 0 };

	compare(&comparison, findings);
	text_add_report(&out, findings, &comparison);
	json_add_report(&out, findings, &comparison);
	html_add_report(&out, findings, &comparison);
	junit_add_report(&out, findings, &comparison);
	markdown_add_report(&out, findings, &comparison);
	folded_add_report(&out, findings, &comparison);
	csv_add_histograms(&out, findings, &comparison);
	buffer_free(&out);
	free(comparison.regressions);
	findings_free(findings);
	findings_free(baseline);
	return 0;
}
