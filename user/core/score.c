// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "core/score.h"

struct score *score_new(void)
{
	return NULL;
}
void score_free(struct score *score)
{
	(void)score;
}
void score_note_line(struct score *score, const struct line *line)
{
	(void)score;
	(void)line;
}
void score_take(struct score *score, const struct fact *fact, struct summary *summary,
		struct line_sink *lines)
{
	(void)score;
	(void)fact;
	(void)summary;
	(void)lines;
}
