// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Forced into each of Android's files, precompiled. */
#pragma once

/* Android's libc++ brings these in unasked, and its code counts on that. */
#include <algorithm>
#include <atomic>
#include <bitset>
#include <climits>
#include <condition_variable>
#include <cstring>
#include <fcntl.h>
#include <functional>
#include <limits>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <queue>
#include <utility>
#include <variant>

/* These are here only to be parsed once, not once a file. */
#include <chrono>
#include <iostream>
#include <map>
#include <set>
#include <sstream>
#include <string>
#include <thread>
#include <unordered_map>
#include <unordered_set>
#include <vector>

/* It has these too, which libstdc++ lacks at C++17. */
namespace std
{
template <class Container, class Test> void erase_if(Container &all, Test test)
{
	for (auto each = all.begin(); each != all.end();)
		each = test(*each) ? all.erase(each) : next(each);
}

template <class Container, class Value> void erase(Container &all, const Value &value)
{
	all.erase(remove(all.begin(), all.end(), value), all.end());
}

inline long long max(long a, long long b)
{
	return a > b ? a : b;
}
} // namespace std

/* Android's kernel header has these, and mainline's does not. */
#define FLAT_BINDER_FLAG_SCHED_POLICY_SHIFT 9
#define FLAT_BINDER_FLAG_INHERIT_RT 0x800
