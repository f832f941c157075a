# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# A small Android, of Android's own parts, for the guests. See docs/testing.md.

.PHONY: lint-android $(ARCHES:%=$(BUILD)/%/android)

test-programs: $(ARCHES:%=$(BUILD)/%/android) $(ARCHES:%=$(BUILD)/%/logd) \
	$(BUILD)/framework/13/aosp.jar

JAVA_SOURCES := $(shell find tests/android/java -name '*.java')
JDK := /usr/lib/jvm/java-17-openjdk-$(shell dpkg --print-architecture 2>/dev/null)/bin

lint-all: lint-android
lint-android:
	@$(MAKE) -s -f tests/android/common/programs.mk tidy ARCH=$(HOST_ARCH) \
		OUT=$(BUILD)/$(HOST_ARCH)/android

# For scenarios with another system_server.
$(BUILD)/%/logd: $(wildcard tests/android/parts/*.*)
	@mkdir -p $(@D)
	@native=$$(tests/android/parts/build.sh native $*) && cp $$native/bin/logd $@

$(ARCHES:%=$(BUILD)/%/android): $(BUILD)/%/android: $(BUILD)/java/app.jar
	@$(MAKE) -s -f tests/android/common/programs.mk all ARCH=$* OUT=$@

$(BUILD)/java/app.jar: $(JAVA_SOURCES) tests/android/parts/build.sh tests/android/parts/libcore.py
	@echo "  JAVA    $@"
	@rm -rf $(@D) $(BUILD)/classes && mkdir -p $(@D) $(BUILD)/classes
	@java=$$(tests/android/parts/build.sh java) && ln -s $$java/core.jar $(@D) && \
	$(JDK)/javac -g -Werror -source 8 -target 8 -bootclasspath $$java/classes \
		-d $(BUILD)/classes $(JAVA_SOURCES) && \
	$(JDK)/java -cp $$java/dx com.android.dx.command.Main --dex --min-sdk-version=28 \
		--output=$@ $(BUILD)/classes
