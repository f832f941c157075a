// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
#pragma once
/* The device's own figures: iowait, major faults and pressure. */

#include "core/facts.h"

void read_device(struct device_fact *device);
