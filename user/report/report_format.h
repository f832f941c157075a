// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* Words that the report's forms share. They hold untrusted names as they are: escape them. */

#include "report/compare.h"
#include "util/text_wrap.h"

/* 2026-03-01 23:15:07, in this machine's time zone. */
struct short_text date_text(uint64_t realtime_ns);
/* A duration, which from two minutes on reads 7m05s or 8h20m. */
struct short_text length_text(uint64_t ns);
/* The same, after >= if it is a lower bound. */
struct short_text stall_length_text(const struct stall *stall);

/* 1 stall, 2 stalls */
void format_count(struct buffer *out, uint64_t count, const char *one, const char *many);
/* When it ran, on what, and what the recording lacks of it. */
void format_run(struct buffer *out, const struct run *run);
/* ANR in com.example.app: the main thread waited for storage in Store.read */
void format_title(struct buffer *out, const struct group *group);
/* com.example.app (3 input), com.example.mail (1 service) */
void format_apps(struct buffer *out, const struct group *group);
/* thread CloudSync of com.example.app:store */
void format_culprit(struct buffer *out, const struct group *group);
/* Its counts and times. */
void format_group_figures(struct buffer *out, const struct group *group);
/* worse (more often); the baseline has 2 stalls, 0 breaches */
void format_change(struct buffer *out, struct group_change change);
/* How it ended: finished, still open at the end */
void format_stall_end(struct buffer *out, const struct stall *stall);
void format_comparison(struct buffer *out, const struct comparison *comparison);
/* p90 12.0ms -> 31.0ms (+158%) */
void format_regression(struct buffer *out, const struct regression *regression);
