# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
VERSION := 0.2.0

HOST_ARCH := $(subst aarch64,arm64,$(shell uname -m))
ARCH ?= $(HOST_ARCH)
BUILD ?= build
ARCHES := arm64 x86_64
ifeq ($(filter $(ARCH),$(ARCHES)),)
$(error ARCH=$(ARCH) is not supported: use ARCH=arm64 or ARCH=x86_64)
endif

CC_arm64 ?= aarch64-linux-gnu-gcc
CC_x86_64 ?= x86_64-linux-gnu-gcc
CLANG ?= clang-16
# Debian keeps bpftool in /usr/sbin, which is not on a user's PATH.
export PATH := $(PATH):/usr/sbin

WARNINGS := -Wall -Wextra -Werror
CFLAGS ?= -O2 -g
USER_CPPFLAGS := -std=gnu11 -D_GNU_SOURCE -DVERSION='"$(VERSION)"' -Iinclude -Iuser -isystem $(BUILD)
BPF_CFLAGS := -target bpf -mcpu=v3 -std=gnu11 -O2 -g $(WARNINGS) -Iinclude -Ivmlinux \
	-idirafter /usr/include/$(shell uname -m)-linux-gnu
LDLIBS := -lbpf -ldw -lelf -llzma -liberty -lseccomp -lminizip -lunistring -lz -lm
# Android 15 devices can have 16 KiB pages.
LDFLAGS_arm64 := -Wl,-z,max-page-size=16384
# Symbols would be an eighth of the binary. `make STRIP_FLAG=` links the same code with them, for gdb.
STRIP_FLAG := -s

SKELETON := $(BUILD)/anrsnoop.skel.h
SOURCES := $(wildcard user/*.c user/*/*.c)
UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/unit/%,$(wildcard tests/unit/*_test.c))

.PHONY: all unit vmlinux clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/$(ARCH)/anrsnoop

$(BUILD)/%.bpf.o: bpf/%.bpf.c $(wildcard bpf/*.h include/*.h vmlinux/*.h)
	@mkdir -p $(@D)
	@echo "  BPF     $@"
	@$(CLANG) $(BPF_CFLAGS) -c $< -o $@.debug
	@bpftool gen object $@ $@.debug

$(BUILD)/%.skel.h: $(BUILD)/%.bpf.o
	@bpftool gen skeleton $< name $(subst anrsnoop,probes,$*)_bpf >$@

# The linters ask for the main skeleton alone.
$(SKELETON): | $(BUILD)/guess_offsets.skel.h

# $(1): a folder under $(BUILD); $(2): the compiler and its flags.
# -MD, not -MMD: the skeleton counts as a system header, to keep warnings out of generated code.
define compile_rules
$(BUILD)/$(1)/user/%.o: user/%.c | $(SKELETON)
	@mkdir -p $$(@D)
	@echo "  CC      $$@"
	@$(2) $(USER_CPPFLAGS) $(WARNINGS) -ffunction-sections -fdata-sections -MD -MP -c $$< -o $$@
-include $(SOURCES:%.c=$(BUILD)/$(1)/%.d)
endef

define link_rules
$(BUILD)/$(1)/anrsnoop: $(SOURCES:%.c=$(BUILD)/$(1)/%.o)
	@echo "  LINK    $$@"
	@$(CC_$(1)) -static -pthread -Wl,--gc-sections $(STRIP_FLAG) $(LDFLAGS_$(1)) $(LDFLAGS) \
		$$^ $(LDLIBS) -o $$@
endef

$(foreach arch,$(ARCHES),$(eval $(call compile_rules,$(arch),$(CC_$(arch)) $(CFLAGS))))
$(foreach arch,$(ARCHES),$(eval $(call link_rules,$(arch))))

# Unit tests run on the host under the sanitizers, and link only the objects that they use.
UNIT_CC := $(CC_$(HOST_ARCH)) -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
$(eval $(call compile_rules,unit,$(UNIT_CC)))

$(BUILD)/unit/libanrsnoop.a: $(patsubst %.c,$(BUILD)/unit/%.o,$(filter-out user/main.c,$(SOURCES)))
	@rm -f $@ && ar qcs $@ $^

$(BUILD)/unit/%_test: tests/unit/%_test.c $(BUILD)/unit/libanrsnoop.a $(wildcard tests/unit/*.h)
	@echo "  LINK    $@"
	@$(UNIT_CC) $(USER_CPPFLAGS) $(WARNINGS) $(filter-out %.h,$^) -pthread -lcmocka $(LDLIBS) -o $@

unit: $(UNIT_TESTS)

vmlinux:
	kernel=$$(scripts/kernel.sh arm64 6.1) && \
	scripts/gen-vmlinux.py vmlinux/wanted.txt $$kernel/vmlinuz \
		$$(find $$kernel/ -name binder_linux.ko) >vmlinux/vmlinux.h.new
	mv vmlinux/vmlinux.h.new vmlinux/vmlinux.h

clean:
	rm -rf $(BUILD)

-include scripts/*.mk tests/rig/tests.mk
-include $(filter-out %/tests.mk,$(wildcard tests/*/*.mk))
