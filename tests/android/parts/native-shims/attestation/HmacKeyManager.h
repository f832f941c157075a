// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Events are signed with a constant. */
#pragma once

#include <array>
namespace android
{
constexpr std::array<uint8_t, 32> INVALID_HMAC = {};
struct HmacKeyManager {
	std::array<uint8_t, 32> sign(const uint8_t *, size_t) const
	{
		return { 1 };
	}
};
} // namespace android
