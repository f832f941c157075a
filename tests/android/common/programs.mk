# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Builds system_server and the zygote on Android's own parts, and gathers a guest's /android.
# android.mk sets ARCH and OUT.

HERE := tests/android
part = $(or $(shell $(HERE)/parts/build.sh $(1)),$(error cannot build the part "$(1)"))
TRIPLE := $(subst arm64,aarch64,$(ARCH))-linux-gnu
AOSP := $(call part,source)
NATIVE := $(call part,native $(ARCH))
include $(HERE)/parts/flags.mk

OBJECTS := $(OUT).d
# libinput reads properties in its static constructors, so libbase's must come first.
objects = $(OBJECTS)/properties.o \
	$(patsubst $(HERE)/%.cpp,$(OBJECTS)/%.o,$(wildcard $(HERE)/$(1)/*.cpp $(HERE)/common/*.cpp))
# common/records.cpp reads the clock around these.
wrapped := send _ZN7android14IPCThreadState8transactEijRKNS_6ParcelEPS1_j
link = $(compiler) $(filter %.o %.a,$^) $(link_flags) $(wrapped:%=-Wl,--wrap=%) -o $@

.PHONY: all tidy
.DELETE_ON_ERROR:

ifeq ($(MAKECMDGOALS),all)
ART := $(call part,art $(ARCH))
endif
all: $(OUT)/bin/system_server $(OUT)/bin/zygote
	rm -rf $(OUT)/lib $(OUT)/java
	ln -s $(ART) $(OUT)/lib
	ln -s ../../java $(OUT)/java
	ln -sf $(NATIVE)/bin/* $(OUT)/bin

$(OUT)/bin/system_server: $(call objects,system_server) $(NATIVE)/libandroid.a
	mkdir -p $(@D)
	$(link) -static -Wl,--strip-debug

# Not static, so that ART can be preloaded.
loader := $(if $(filter arm64,$(ARCH)),ld-linux-aarch64.so.1,ld-linux-x86-64.so.2)
$(OUT)/bin/zygote: $(call objects,zygote) $(NATIVE)/libandroid.a
	mkdir -p $(@D)
	$(link) -no-pie -Wl,--strip-debug,--dynamic-linker=/android/lib/$(loader)

$(OBJECTS)/prelude.pch: $(NATIVE)/libandroid.a
	mkdir -p $(@D)
	$(compiler) $(flags) -w -fno-pie -x c++-header $(NATIVE)/include/prelude.h -o $@

$(OBJECTS)/properties.o: $(AOSP)/system/libbase/properties.cpp $(OBJECTS)/prelude.pch
	$(compiler) $(flags) -w -fno-pie -include-pch $(OBJECTS)/prelude.pch -c $< -o $@

$(OBJECTS)/%.o: $(HERE)/%.cpp $(wildcard $(HERE)/*/*.h) $(OBJECTS)/prelude.pch
	mkdir -p $(@D)
	$(compiler) $(flags) -Wall -Wextra -Werror -fno-pie -include-pch $(OBJECTS)/prelude.pch \
		-c $< -o $@

tidy: $(patsubst $(HERE)/%,$(OBJECTS)/%.tidy,$(wildcard $(HERE)/*/*.cpp))

$(OBJECTS)/%.tidy: $(HERE)/% $(wildcard $(HERE)/*/*.h) .clang-tidy $(OBJECTS)/prelude.pch
	clang-tidy-16 --quiet $< -- --target=$(TRIPLE) $(flags) -fno-pie \
		-include-pch $(OBJECTS)/prelude.pch -fno-caret-diagnostics
	mkdir -p $(@D) && touch $@
