# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# The workload made of Android's own libinput and libbinder.

test-programs: $(ARCHES:%=$(BUILD)/%/real-clients)

$(BUILD)/%/real-clients: $(wildcard tests/real-clients/*.* tests/real-clients/shims/*)
	@echo "  CXX     $@"
	@tests/real-clients/build.sh $* $@
