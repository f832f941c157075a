// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Generated code prints parcelables with this. Nothing here reads the text. */
#pragma once

#include <string>
namespace android::internal
{
template <class T> std::string ToString(const T &)
{
	return "?";
}
} // namespace android::internal
