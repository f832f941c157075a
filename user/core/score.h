// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Keeps score against Android's own ANR reports. */

#include "core/lines.h"

struct score *score_new(void);
void score_free(struct score *score);
/* An ANR of a process that the filter keeps out is neither printed nor counted. */
void score_set_rules(struct score *score, const struct rules *rules);
/* Narrows the counts, and nothing else. */
void score_count_only(struct score *score, const struct filter *filter);
/* Whether Android keeps not confirming the breaches of this kind. */
bool score_distrusts(const struct score *score, enum wait_kind kind);
/* Whether Android has reported a wait of the process that is still open, and began at another time.
 */
bool score_is_in_anr(const struct score *score, uint32_t pid, uint64_t since_ns);
/* Sees every warn, breach and done line. */
void score_note_line(struct score *score, const struct line *line);
/* Sees every fact. Says the anr lines, and keeps the counts. */
void score_handle_fact(struct score *score, const struct fact *fact, struct summary *summary,
		       struct line_sink *lines);
