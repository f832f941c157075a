# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# The speed of anrsnoop report, and the sample recording. See docs/report.md.

.PHONY: bench-report sample-recording

SYNTHESIZE := $(BUILD)/$(HOST_ARCH)/synthesize
SYNTHESIZE_SOURCES := $(filter-out %/recording_output.c %/write_queue.c,$(wildcard user/recording/*.c)) \
	$(wildcard user/util/*.c) user/core/facts.c user/core/rules.c

$(SYNTHESIZE): tests/recordings/synthesize.c $(SYNTHESIZE_SOURCES:%.c=$(BUILD)/$(HOST_ARCH)/%.o)
	@echo "  LINK    $@"
	@$(CC_$(HOST_ARCH)) $(CFLAGS) $(USER_CPPFLAGS) $(WARNINGS) -Wl,--gc-sections $^ -pthread $(LDLIBS) -o $@

bench-report:
	@$(MAKE) $(PARALLEL) -s $(BUILD)/$(HOST_ARCH)/anrsnoop $(SYNTHESIZE) >&2
	@tests/recordings/bench.py $(BUILD)/$(HOST_ARCH)

# Once for each format version. A released version's files are never made again.
sample-recording:
	@$(MAKE) $(PARALLEL) -s $(BUILD)/x86_64/anrsnoop $(BUILD)/x86_64/workload
	@tests/recordings/make_sample.py $(BUILD)
