// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Forced in ahead of the real header, which needs statsd. */
#pragma once

#define _UI_INPUT_INPUTDISPATCHER_LATENCYAGGREGATOR_H
#include "InputEventTimeline.h"

namespace android::inputdispatcher
{
struct LatencyAggregator : InputEventTimelineProcessor {
	void processTimeline(const InputEventTimeline &) override
	{
	}
	std::string dump(const char *)
	{
		return "";
	}
};
} // namespace android::inputdispatcher
