# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Set-up, tests, linters and the demo. See docs/testing.md.

.PHONY: deps demo one test test-programs lint lint-all lint-format lint-shell lint-python \
	lint-includes

GUEST_ARCHES := x86_64 arm64
# Sub-makes use every core, unless the caller chose a number.
PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc)) --no-print-directory

deps:
	@scripts/deps.sh build arm64

demo:
	@scripts/deps.sh build guest android framework
	@echo "Building anrsnoop, and a small Android for it to watch"
	@$(MAKE) $(PARALLEL) -s ARCH=x86_64 $(BUILD)/framework/13 \
		$(addprefix $(BUILD)/x86_64/,android anrsnoop workload) >/dev/null
	@tests/android/demo.py --build $(BUILD)

# T is a regular expression, as `tests/run.py --list` shows the names. Guests are of kind ARCH.
one:
	$(if $(T),,$(error name a test, as in: make one T=dispatcher/a_key. tests/run.py --list has all))
	@command -v /usr/bin/python3 >/dev/null || scripts/deps.sh guest
	@needs=$$(tests/run.py --arch $(ARCH) --needs '$(T)') && \
	scripts/deps.sh $$(echo "$$needs" | head -n 1) && \
	$(MAKE) $(PARALLEL) -s $$(printf '$(BUILD)/%s ' $$(echo "$$needs" | tail -n 1))
	@tests/run.py --build $(BUILD) --arch $(ARCH) '$(T)'

# TESTS holds arguments for tests/run.py.
test:
	@scripts/deps.sh
	@$(MAKE) $(PARALLEL) ARCH=x86_64 $(BUILD)/x86_64/anrsnoop
	@$(MAKE) $(PARALLEL) ARCH=arm64 $(BUILD)/arm64/anrsnoop
	@$(MAKE) $(PARALLEL) unit test-programs
	@tests/run.py --build $(BUILD) $(TESTS)

# Other makefiles add what their scenarios copy into a guest.
test-programs: $(GUEST_ARCHES:%=$(BUILD)/%/workload)

WORKLOAD_SOURCES := $(wildcard tests/workload/*.c tests/workload/*/*.c)
WORKLOAD_CFLAGS := -std=gnu11 -O1 -g -D_GNU_SOURCE -Itests/workload/lib -Wall -Wextra -Werror \
	-Wno-unused-parameter -Wno-missing-field-initializers

define workload_rules
$(BUILD)/$(1)/workload: $(WORKLOAD_SOURCES:tests/workload/%.c=$(BUILD)/$(1)/workload.d/%.o)
	@echo "  LINK    $$@"
	@$$(CC_$(1)) -static -pthread -Wl,--strip-debug -o $$@ $$^

$(BUILD)/$(1)/workload.d/%.o: tests/workload/%.c
	@mkdir -p $$(@D)
	@$$(CC_$(1)) $(WORKLOAD_CFLAGS) -MMD -MP -c -o $$@ $$<

-include $(WORKLOAD_SOURCES:tests/workload/%.c=$(BUILD)/$(1)/workload.d/%.d)
endef
$(foreach arch,$(GUEST_ARCHES),$(eval $(call workload_rules,$(arch))))

find_sources = $(sort $(shell find $(wildcard $(1)) -type f $(2)))
FORMATTED := $(call find_sources,bpf include user tests,-regex '.*\.\(c\|h\|cpp\)')
TIDIED := $(filter bpf/%.bpf.c user/%.c tests/%.c,$(FORMATTED))

lint:
	@scripts/deps.sh build unit lint android
	@$(MAKE) $(PARALLEL) --keep-going --output-sync lint-all

lint-all: lint-includes lint-format lint-shell lint-python $(TIDIED:%=$(BUILD)/tidy/%.ok)

lint-format:
	@clang-format-16 --dry-run --Werror $(FORMATTED)

lint-includes:
	@scripts/check-includes.py

lint-shell:
	@shellcheck -x .ci/run $(call find_sources,scripts tests,-name '*.sh')

lint-python:
	@mypy --strict --cache-dir $(BUILD)/mypy $(call find_sources,scripts,-name '*.py')

TIDY_FLAGS = $(USER_CPPFLAGS) -isystem tests/lint
$(BUILD)/tidy/bpf/%: TIDY_FLAGS = $(BPF_CFLAGS)
$(BUILD)/tidy/tests/workload/%: TIDY_FLAGS = $(WORKLOAD_CFLAGS)

# A file is checked again only when it, or a header that it includes, has changed.
$(BUILD)/tidy/%.ok: % .clang-tidy | $(BUILD)/anrsnoop.skel.h
	@mkdir -p $(@D)
	@$(CLANG) $(TIDY_FLAGS) -w -MM -MP -MT $@ -MF $(@:.ok=.d) $<
	@clang-tidy-16 --quiet $< -- $(TIDY_FLAGS) -fno-caret-diagnostics
	@touch $@

-include $(TIDIED:%=$(BUILD)/tidy/%.d)
