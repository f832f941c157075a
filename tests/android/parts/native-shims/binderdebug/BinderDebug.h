// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* For dumpsys's --thread and --clients, which fail. */
#pragma once

#include <utils/Errors.h>
namespace android
{
struct BinderPidInfo {
	uint32_t threadUsage, threadCount;
};
enum class BinderDebugContext {
	BINDER
};
inline status_t getBinderPidInfo(BinderDebugContext, pid_t, BinderPidInfo *)
{
	return -1;
}
inline status_t getBinderClientPids(BinderDebugContext, pid_t, pid_t, int32_t, std::vector<pid_t> *)
{
	return -1;
}
} // namespace android
