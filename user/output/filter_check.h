// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Which of a filter's entries have matched no process, and what the user may have meant. */

#include "core/rules.h"

#define NOTHING_JUDGED "no wait was timed, so nothing was judged"
#define NOTHING_JUDGED_FIX "check the filter, and that the app was used during the run"
#define NONE_CHOSEN "no process matches the filter, so nothing was judged"

struct filter_check;

struct filter_check *filter_check_new(const struct filter *filter);
void filter_check_free(struct filter_check *check);
void filter_check_process(struct filter_check *check, const struct process *process);
/* Checks the process that waits, if the fact names one. */
void filter_check_fact(struct filter_check *check, const struct fact *fact);
/* Takes over what the other has seen of the same filter. */
void filter_check_merge(struct filter_check *check, const struct filter_check *other);
/* For each such entry, a notice: "-n NAME matches no `what`". */
void filter_check_say(const struct filter_check *check, const char *what);
/* There are entries, and not one has matched. */
bool filter_check_failed(const struct filter_check *check);
