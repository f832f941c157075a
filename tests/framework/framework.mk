# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Framework jars made from Android's own AIDL files, and a program that reads them on the host.

test-programs: $(BUILD)/framework/10/aosp.jar $(BUILD)/framework/name_methods

$(BUILD)/framework/%/aosp.jar: tests/framework/make_jars.py
	@echo "  JARS    $(@D)"
	@$< $(@D) $*

$(BUILD)/framework/10 $(BUILD)/framework/13: %: %/aosp.jar ;

$(BUILD)/framework/name_methods: tests/framework/name_methods.c $(BUILD)/unit/libanrsnoop.a
	@mkdir -p $(@D)
	@echo "  LINK    $@"
	@$(UNIT_CC) $(USER_CPPFLAGS) $(WARNINGS) $^ -pthread $(LDLIBS) -o $@
