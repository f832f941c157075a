# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Installation and release archives. See docs/devices.md.

.PHONY: install uninstall dist $(ARCHES:%=dist-%)

PREFIX ?= /usr/local
INSTALLED = $(DESTDIR)$(PREFIX)
# By default, every architecture that has a compiler on this machine.
DEVICE_ARCHES ?= $(foreach arch,$(ARCHES),$(if $(shell command -v $(CC_$(arch))),$(arch)))
INSTALLED_ARCHES := $(sort $(ARCH) $(DEVICE_ARCHES))
MAN_PAGES := $(BUILD)/man/anrsnoop.1 $(BUILD)/man/anrsnoop-adb.1
COMPLETIONS := share/bash-completion/completions
MANUAL := $(wildcard docs/*.md docs/*.png docs/*.svg docs/*.json docs/*.proto)

$(BUILD)/man/anrsnoop.1: $(BUILD)/$(HOST_ARCH)/anrsnoop
$(BUILD)/man/anrsnoop-adb.1: scripts/anrsnoop-adb.sh
$(BUILD)/man/%.1: docs/man/%.roff scripts/man-page.awk
	@mkdir -p $(@D)
	@$(filter %/anrsnoop %.sh,$^) --help >$@.help
	@awk -v version=$(VERSION) -f scripts/man-page.awk $@.help $< >$@

# $(1): the prefix; $(2): the host's architecture; $(3): the devices'.
define install_tree
	@$(foreach arch,$(3),install -D -t "$(1)/lib/anrsnoop/$(arch)" $(BUILD)/$(arch)/anrsnoop &&) :
	@install -t "$(1)/lib/anrsnoop" scripts/make-btf.sh scripts/merge-btf.py
	@install -D -m 644 -t "$(1)/lib/anrsnoop/adb" scripts/adb/*.sh
	@install -D scripts/anrsnoop-adb.sh "$(1)/bin/anrsnoop-adb"
	@ln -sf ../lib/anrsnoop/$(2)/anrsnoop "$(1)/bin/anrsnoop"
	@ln -sf ../lib/anrsnoop/make-btf.sh "$(1)/bin/anrsnoop-make-btf"
	@install -D -m 644 -t "$(1)/share/man/man1" $(MAN_PAGES)
	@install -D -m 644 scripts/completion.sh "$(1)/$(COMPLETIONS)/anrsnoop"
	@ln -sf anrsnoop "$(1)/$(COMPLETIONS)/anrsnoop-adb"
	@install -D -m 644 -t "$(1)/share/doc/anrsnoop" $(wildcard README.md) LICENSE*
	@install -D -m 644 -t "$(1)/share/doc/anrsnoop/docs" $(MANUAL)
	@install -D -m 644 -t "$(1)/share/doc/anrsnoop/docs/lab" docs/lab/*
endef

install: $(INSTALLED_ARCHES:%=$(BUILD)/%/anrsnoop) $(MAN_PAGES)
	@echo "  INSTALL $(INSTALLED), with binaries for $(INSTALLED_ARCHES)"
	$(call install_tree,$(INSTALLED),$(ARCH),$(INSTALLED_ARCHES))

uninstall:
	@cd "$(INSTALLED)" && rm -rf lib/anrsnoop share/doc/anrsnoop bin/anrsnoop-make-btf \
		$(foreach name,anrsnoop anrsnoop-adb, \
			bin/$(name) share/man/man1/$(name).1 $(COMPLETIONS)/$(name))

DIST ?= $(BUILD)/dist
RELEASE := anrsnoop-$(VERSION)
# By name, so that no stray file of the work tree is released.
RELEASED_SOURCES := $(wildcard .ci .clang-* .gitignore LICENSE* Makefile README.md bpf docs \
	include scripts tests user vmlinux)
SOURCE_DATE_EPOCH ?= $(shell git log -1 --format=%ct 2>/dev/null || date +%s)
RELEASE_TAR = tar -c -z --sort=name --owner=0 --group=0 --numeric-owner --mode=go-w,a+rX \
	--mtime=@$(SOURCE_DATE_EPOCH)

$(BUILD)/NOTICES: $(ARCHES:%=$(BUILD)/%/anrsnoop) scripts/notices.sh
	@scripts/notices.sh $(RELEASE) $(BUILD) "$(LDLIBS)" \
		$(foreach arch,$(ARCHES),$(arch)=$(CC_$(arch))) >$@

# An archive for each kind of host. Each holds the binaries for every kind of device.
$(ARCHES:%=dist-%): dist-%: $(BUILD)/NOTICES $(MAN_PAGES)
	@rm -rf $(BUILD)/$(RELEASE)-$* && mkdir -p "$(DIST)"
	$(call install_tree,$(BUILD)/$(RELEASE)-$*,$*,$(ARCHES))
	@cp $< $(BUILD)/$(RELEASE)-$*/share/doc/anrsnoop/
	@$(RELEASE_TAR) -f "$(DIST)/$(RELEASE)-$*.tar.gz" -C $(BUILD) $(RELEASE)-$*
	@rm -rf $(BUILD)/$(RELEASE)-$*

dist: $(ARCHES:%=dist-%)
	@$(RELEASE_TAR) -f "$(DIST)/$(RELEASE)-source.tar.gz" --exclude=__pycache__ \
		--transform='flags=r;s,^,$(RELEASE)/,' $(RELEASED_SOURCES)
	@cd "$(DIST)" && sha256sum $(RELEASE)-*.tar.gz >SHA256SUMS && cat SHA256SUMS
