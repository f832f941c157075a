# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# What anrsnoop costs, beside its targets. See docs/performance.md.

.PHONY: bench bench-programs

# BENCH holds arguments for tests/bench/run.py. Without any, everything is measured.
bench:
	@scripts/deps.sh build guest arm64 guest-arm64 android framework bench
	@$(MAKE) $(PARALLEL) -s bench-programs >&2
	@tests/bench/run.py --build $(BUILD) $(BENCH)
	$(if $(BENCH),,@$(MAKE) --no-print-directory -s bench-report)

bench-programs: $(ARCHES:%=$(BUILD)/%/anrsnoop) $(ARCHES:%=$(BUILD)/%/workload) \
	$(ARCHES:%=$(BUILD)/%/android) $(BUILD)/framework/13/aosp.jar $(BUILD)/bench-profile.so \
	$(ARCHES:%=$(BUILD)/%/logd)

$(BUILD)/bench-profile.so: tests/bench/profile_plugin.c tests/workload/bench/profile_marks.h
	@mkdir -p $(@D)
	@$(CC_$(HOST_ARCH)) -O2 $(WARNINGS) -Wno-unused-parameter -shared -fPIC -o $@ $<
