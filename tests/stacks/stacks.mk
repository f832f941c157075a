# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# The native libraries, and the APK, that the scenarios for stacks stall in.

test-programs: $(ARCHES:%=$(BUILD)/%/stacks/base.apk)

$(BUILD)/%/stacks/base.apk: $(wildcard tests/stacks/*.*)
	@echo "  APK     $@"
	@tests/stacks/build.py $(CC_$*) $@
