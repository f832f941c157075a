// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* logd's packets, and which of them we read: log_filter.c lets no others reach log_entry.c. */

/* liblog's struct logger_entry */
#define LOG_HEADER_BYTES 28
#define LOG_HEADER_SIZE_AT 2
#define LOG_ID_AT 20
#define LOG_UID_AT 24

#define MAIN_LOG 0
#define EVENT_LOG 2

#define AM_ANR 30008
#define AM_PROC_START 30014
#define AM_KILL 30023
#define AM_CRASH 30039
#define WM_SET_RESUMED_ACTIVITY 30043
#define INPUT_FOCUS_TAG 62001
#define WANTED_EVENTS \
	AM_ANR, AM_PROC_START, AM_KILL, AM_CRASH, WM_SET_RESUMED_ACTIVITY, INPUT_FOCUS_TAG

#define DISPATCHER_TAG "InputDispatcher"
/* The first four bytes of its messages. Some vendors' dispatchers log every touch. */
#define WANTED_MESSAGES "Wait", "Wind", "Moni", "Drop"
