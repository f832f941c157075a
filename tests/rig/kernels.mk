# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# The whole kernel matrix, the soak, and what the kernel scenarios copy into a guest.

.PHONY: test-all soak

CC_arm32 ?= arm-linux-gnueabihf-gcc
SOAK_HOURS ?= 24

test-all:
	@scripts/deps.sh
	@for kernel in gki rust; do scripts/kernel.sh arm64 $$kernel >/dev/null || exit; done
	@$(MAKE) --no-print-directory test TESTS='--everywhere --patience 4 $(TESTS)'
	@tests/run.py --build $(BUILD) --everywhere --patience 4 --arch arm64 --kernel 6.12 \
		--extra-args='--binder tracefs' $(TESTS)

soak:
	@scripts/deps.sh build guest
	@$(MAKE) $(PARALLEL) ARCH=x86_64 $(BUILD)/x86_64/anrsnoop $(BUILD)/x86_64/workload
	@SOAK_HOURS=$(SOAK_HOURS) tests/run.py --build $(BUILD) /soak/

test-programs: $(BUILD)/arm32/workload $(BUILD)/arm64/linux-6.1.btf

$(BUILD)/arm32/workload: $(wildcard $(addprefix tests/workload/,lib/*.[ch] binder_*.c input_*.c demo.c))
	@mkdir -p $(@D)
	@echo "  LINK    $@"
	@$(CC_arm32) $(WORKLOAD_CFLAGS) -g0 -static -pthread -o $@ $(filter %.c,$^)

$(BUILD)/arm64/linux-6.1.btf: tests/rig/extract_btf.py
	@mkdir -p $(@D)
	@kernel=$$(scripts/kernel.sh arm64 6.1) && $< $$kernel/vmlinuz $@
