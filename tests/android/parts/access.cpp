// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The access checks of servicemanager, without SELinux: everything is allowed. */
#include "Access.h"
#include <binder/IPCThreadState.h>

namespace android
{
Access::Access()
{
}
Access::~Access()
{
}
bool Access::canFind(const CallingContext &, const std::string &)
{
	return true;
}
bool Access::canAdd(const CallingContext &, const std::string &)
{
	return true;
}
bool Access::canList(const CallingContext &)
{
	return true;
}

Access::CallingContext Access::getCallingContext()
{
	return { IPCThreadState::self()->getCallingPid(), IPCThreadState::self()->getCallingUid(),
		 "" };
}
} // namespace android
