// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* One of ICU's private headers, which Debian does not ship. */
#pragma once

#include <unicode/strenum.h>
#include <unicode/uenum.h>
U_NAMESPACE_BEGIN
struct UStringEnumeration : StringEnumeration {
	UEnumeration *e;
	explicit UStringEnumeration(UEnumeration *x) : e(x)
	{
	}
	~UStringEnumeration()
	{
		uenum_close(e);
	}
	int32_t count(UErrorCode &s) const override
	{
		return uenum_count(e, &s);
	}
	void reset(UErrorCode &s) override
	{
		uenum_reset(e, &s);
	}
	const UnicodeString *snext(UErrorCode &s) override
	{
		int32_t n;
		const UChar *p = uenum_unext(e, &n, &s);
		return p ? &unistr.setTo(p, n) : nullptr;
	}
};
U_NAMESPACE_END
