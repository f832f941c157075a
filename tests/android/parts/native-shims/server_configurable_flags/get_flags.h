// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Every flag has its default. */
#pragma once

#include <string>
namespace server_configurable_flags
{
inline std::string GetServerConfigurableFlag(const std::string &, const std::string &,
					     const std::string &fallback)
{
	return fallback;
}
} // namespace server_configurable_flags
