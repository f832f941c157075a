# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# A libFuzzer program for each tests/fuzz/NAME_fuzz.c. See docs/fuzzing.md.

.PHONY: fuzz fuzz-programs

FUZZ ?= $(patsubst tests/fuzz/%_fuzz.c,%,$(wildcard tests/fuzz/*_fuzz.c))
FUZZ_SECONDS ?= 600
FUZZ_CC := $(CLANG) -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
FUZZ_LIBRARY := $(BUILD)/fuzz/libanrsnoop.a

$(eval $(call compile_rules,fuzz,$(FUZZ_CC)))

$(FUZZ_LIBRARY): $(patsubst %.c,$(BUILD)/fuzz/%.o,$(filter-out user/main.c,$(SOURCES)))
	@rm -f $@ && ar qcs $@ $^

$(BUILD)/fuzz/%_fuzz: tests/fuzz/%_fuzz.c $(FUZZ_LIBRARY) $(wildcard tests/fuzz/*.h)
	@echo "  LINK    $@"
	@$(FUZZ_CC) -fsanitize=fuzzer $(USER_CPPFLAGS) $(WARNINGS) $(filter-out %.h,$^) \
		-pthread $(LDLIBS) -o $@

fuzz-programs: $(FUZZ:%=$(BUILD)/fuzz/%_fuzz)
test-programs: fuzz-programs

fuzz:
	@scripts/deps.sh build fuzz
	@$(MAKE) $(PARALLEL) fuzz-programs
	@tests/fuzz/run.py --build $(BUILD) --seconds $(FUZZ_SECONDS) \
		$(if $(FUZZ_JOBS),--jobs $(FUZZ_JOBS)) $(FUZZ)
