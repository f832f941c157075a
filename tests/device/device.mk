# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# What the guests that stand in for a device need.

test-programs: $(BUILD)/x86_64/su

$(BUILD)/x86_64/su: tests/device/su.c
	@mkdir -p $(@D)
	@$(CC_x86_64) -static -O1 $(WARNINGS) $< -o $@
