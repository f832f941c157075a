// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Android's libc++ brings these in unasked, and libcore counts on that. */
#pragma once

#include <algorithm>
#include <assert.h>
#include <atomic>
#include <cstdint>
#include <cstring>
#include <limits>
#include <math.h>
#include <memory>
#include <mutex>
#include <optional>
#include <signal.h>
#include <string>
#include <vector>
