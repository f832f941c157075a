# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Framework jars made from Android's own AIDL files, and a program that reads them on the host.

test-programs: $(BUILD)/framework/release $(BUILD)/framework/name_methods

$(BUILD)/framework/release: tests/framework/make_jars.py
	@echo "  JARS    $(@D)"
	@$< $(@D)

$(BUILD)/framework/name_methods: tests/framework/name_methods.c $(BUILD)/unit/libanrsnoop.a
	@mkdir -p $(@D)
	@echo "  LINK    $@"
	@$(UNIT_CC) $(USER_CPPFLAGS) $(WARNINGS) $^ -pthread $(LDLIBS) -o $@
