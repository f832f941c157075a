// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#include "live/features.h"
int timers_attach(struct session *session)
{
	(void)session;
	return 0;
}
