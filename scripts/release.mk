# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Installation and release archives. See docs/devices.md.

.PHONY: install uninstall dist

PREFIX ?= /usr/local
INSTALLED = $(DESTDIR)$(PREFIX)
# By default, every architecture that has a compiler on this machine.
DEVICE_ARCHES ?= $(foreach arch,$(ARCHES),$(if $(shell command -v $(CC_$(arch))),$(arch)))
INSTALLED_ARCHES := $(sort $(ARCH) $(DEVICE_ARCHES))
MAN_PAGES := $(BUILD)/man/anrsnoop.1 $(BUILD)/man/anrsnoop-adb.1
COMPLETIONS := share/bash-completion/completions
MANUAL := $(wildcard docs/*.md docs/*.png docs/*.svg docs/*.json)

$(BUILD)/man/anrsnoop.1: $(BUILD)/$(HOST_ARCH)/anrsnoop
$(BUILD)/man/anrsnoop-adb.1: scripts/anrsnoop-adb.sh
$(BUILD)/man/%.1: docs/man/%.roff scripts/man-page.awk
	@mkdir -p $(@D)
	@$(filter %/anrsnoop %.sh,$^) --help >$@.help
	@awk -v version=$(VERSION) -f scripts/man-page.awk $@.help $< >$@

install: $(INSTALLED_ARCHES:%=$(BUILD)/%/anrsnoop) $(MAN_PAGES)
	@echo "  INSTALL $(INSTALLED), with binaries for $(INSTALLED_ARCHES)"
	@for arch in $(INSTALLED_ARCHES); do \
		install -D -t "$(INSTALLED)/lib/anrsnoop/$$arch" $(BUILD)/$$arch/anrsnoop || exit; \
	done
	@install -t "$(INSTALLED)/lib/anrsnoop" scripts/make-btf.sh scripts/merge-btf.py
	@install -D scripts/anrsnoop-adb.sh "$(INSTALLED)/bin/anrsnoop-adb"
	@ln -sf ../lib/anrsnoop/$(ARCH)/anrsnoop "$(INSTALLED)/bin/anrsnoop"
	@ln -sf ../lib/anrsnoop/make-btf.sh "$(INSTALLED)/bin/anrsnoop-make-btf"
	@install -D -m 644 -t "$(INSTALLED)/share/man/man1" $(MAN_PAGES)
	@install -D -m 644 scripts/completion.sh "$(INSTALLED)/$(COMPLETIONS)/anrsnoop"
	@ln -sf anrsnoop "$(INSTALLED)/$(COMPLETIONS)/anrsnoop-adb"
	@install -D -m 644 -t "$(INSTALLED)/share/doc/anrsnoop" $(wildcard README.md) LICENSE*
	@install -D -m 644 -t "$(INSTALLED)/share/doc/anrsnoop/docs" $(MANUAL)
	@install -D -m 644 -t "$(INSTALLED)/share/doc/anrsnoop/docs/lab" docs/lab/*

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

# An archive for each kind of host. Each holds the binaries for every kind of device.
dist: $(ARCHES:%=$(BUILD)/%/anrsnoop) $(MAN_PAGES)
	@rm -rf $(BUILD)/stage && mkdir -p $(BUILD)/stage "$(DIST)"
	@scripts/notices.sh $(RELEASE) $(BUILD) "$(LDLIBS)" \
		$(foreach arch,$(ARCHES),$(arch)=$(CC_$(arch))) >$(BUILD)/stage/NOTICES
	@for arch in $(ARCHES); do \
		name=$(RELEASE)-$$arch && \
		$(MAKE) -s install ARCH=$$arch DEVICE_ARCHES="$(ARCHES)" DESTDIR= \
			PREFIX=$(BUILD)/stage/$$name >/dev/null && \
		cp $(BUILD)/stage/NOTICES $(BUILD)/stage/$$name/share/doc/anrsnoop/ && \
		$(RELEASE_TAR) -f "$(DIST)/$$name.tar.gz" -C $(BUILD)/stage $$name || exit; \
	done
	@$(RELEASE_TAR) -f "$(DIST)/$(RELEASE)-source.tar.gz" --exclude=__pycache__ \
		--transform='flags=r;s,^,$(RELEASE)/,' $(RELEASED_SOURCES)
	@cd "$(DIST)" && sha256sum $(RELEASE)-*.tar.gz >SHA256SUMS && cat SHA256SUMS
