# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# What anrsnoop costs, beside its targets. See docs/performance.md.

.PHONY: bench

# BENCH holds arguments for tests/bench/run.py. Without any, everything is measured.
bench:
	@scripts/deps.sh build guest arm64 bench
	@$(MAKE) $(PARALLEL) -s $(foreach arch,$(ARCHES),$(BUILD)/$(arch)/anrsnoop $(BUILD)/$(arch)/workload) >&2
	@tests/bench/run.py --build $(BUILD) $(BENCH)
	$(if $(BENCH),,@$(MAKE) --no-print-directory -s bench-report)
