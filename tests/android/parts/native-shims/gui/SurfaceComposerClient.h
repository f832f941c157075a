// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* There is no SurfaceFlinger: system_server hands the windows to the dispatcher. */
#pragma once

#include <gui/WindowInfosListener.h>
namespace android
{
struct SurfaceComposerClient {
	static SurfaceComposerClient *getDefault()
	{
		static SurfaceComposerClient client;
		return &client;
	}
	void addWindowInfosListener(const sp<gui::WindowInfosListener> &)
	{
	}
};
} // namespace android
