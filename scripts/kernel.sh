#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Prints a folder that holds a Debian kernel for a guest: vmlinuz, config, modules/ and busybox.
# For x86-64 it also has vmlinux, uncompressed. It is downloaded once, without root.
# Delete the folder to move to the newest point release.
# usage: kernel.sh arm64|x86_64 5.10|6.1|6.12|newest, or arm64 6.12-16k|gki|rust
set -eu

usage() {
	echo "usage: $0 arm64|x86_64 5.10|6.1|6.12|newest, or arm64 6.12-16k|gki|rust" >&2
	exit 2
}

[ $# = 2 ] || usage
case $1 in
arm64) debian_arch=arm64 ;;
x86_64) debian_arch=amd64 ;;
*) usage ;;
esac
case $2 in
gki | rust) exec "$(dirname "$0")/kernel-build.sh" "$2" ;;
5.10 | 6.1 | newest) metapackage=linux-image-$debian_arch ;;
6.12) metapackage=linux-image-6.12-$debian_arch ;;
6.12-16k) metapackage=linux-image-6.12-$debian_arch-16k ;;
*) usage ;;
esac

cache=${XDG_CACHE_HOME:-$HOME/.cache}/anrsnoop
folder=$cache/kernel-$2-$1
work=$folder.partial

run_apt() {
	apt-get -qq -o Acquire::Retries=3 -o APT::Sandbox::User="$(id -un)" "$@"
}

image_package() {
	apt-cache depends "$metapackage:$debian_arch" 2>/dev/null |
		sed -n 's/^ *Depends: \(linux-image-[^:]*\).*/\1/p' | head -n 1
}

# download [PACKAGE...]: the kernel, and these.
download() {
	image=$(image_package)
	[ -n "$image" ] && run_apt download "$image:$debian_arch" "$@"
}

# use_private_lists [SETTING...]: from here on, apt leaves the machine's own state alone.
use_private_lists() {
	mkdir -p lists/partial apt-cache
	cat >apt.conf <<-END
		Dir::State::Lists "$work/lists";
		Dir::State::Status "/dev/null";
		Dir::Cache "$work/apt-cache";
		APT::Architectures { "$(dpkg --print-architecture)"; "$debian_arch"; };
		$*
	END
	export APT_CONFIG="$work/apt.conf"
	# The machine's hooks would act on the machine's own caches.
	printf '#clear APT::Update::%s;\n' Pre-Invoke Post-Invoke Post-Invoke-Success >hooks.conf
	run_apt -c hooks.conf update
}

# The machine's own lists may be stale, or lack the architecture.
download_debian_12() {
	busybox=busybox-static:$debian_arch
	download "$busybox" || { use_private_lists && download "$busybox"; }
}

# use_suite SUITE PARTS: from the archives that the machine uses for Debian 12. PARTS matches the
# ends of their names that count, such as -security.
use_suite() {
	keyring=/usr/share/keyrings/debian-archive-keyring.gpg
	# shellcheck disable=SC2016 # apt expands it
	apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE)' |
		sed -En "s#^(.*) bookworm($2)\$#deb [signed-by=$keyring] \1 $1\2 main#p" |
		sort -u >sources.list
	use_private_lists "Dir::Etc::SourceList \"$work/sources.list\"; Dir::Etc::SourceParts \"-\";"
}

# The image, the modules and the configuration are packages of their own there.
download_newest() {
	use_suite trixie-backports ''
	release=$(image_package | sed 's/^linux-image-//')
	[ -n "$release" ] && run_apt download "linux-binary-$release:$debian_arch" \
		"linux-modules-$release:$debian_arch" "linux-base-$release:$debian_arch"
}

# An archive may have dropped its part of Debian 11, so a failed update is no reason to give up.
download_debian_11() {
	use_suite bullseye '|-security'
	download && return
	echo "Trying Debian 11's last point release, without its security updates"
	sed -i /bullseye-security/d sources.list
	download
}

unpack() {
	mkdir root result
	# Nine tenths of a kernel package are drivers for hardware that no guest has.
	for package in linux-*.deb; do
		dpkg-deb --fsys-tarfile "$package" | tar -x -C root --exclude='*/kernel/sound' \
			--exclude='*/drivers/net/*/*' --exclude='*/drivers/gpu' \
			--exclude='*/drivers/media' --exclude='*/drivers/infiniband' \
			--exclude='*/drivers/staging'
	done
	mv "$(find root -type f -name 'vmlinuz*' | head -n 1)" result/vmlinuz
	mv "$(find root -type f \( -name config -o -name 'config-*' \) | head -n 1)" result/config
	mv "$(dirname "$(find root -name modules.builtin)")" result/modules
	if [ -n "$busybox_folder" ]; then
		cp "$busybox_folder/busybox" result/busybox
	else
		dpkg-deb -x busybox-static_*.deb root
		mv "$(find root -type f -path '*/bin/busybox')" result/busybox
	fi
}

# number_at OFFSET BYTES: a field of the x86 boot header.
number_at() {
	od -An -j "$1" -N "$2" -t "u$2" "$folder/vmlinuz"
}

# QEMU can boot the bare ELF kernel, which saves the guest seconds of decompressing itself.
decompress_x86() {
	start=$((($(number_at 497 1) + 1) * 512 + $(number_at 584 4)))
	# The last four bytes are the size, and no part of the stream.
	size=$(($(number_at 588 4) - 4))
	if grep -qx CONFIG_KERNEL_XZ=y "$folder/config"; then tool=xz; else tool=zstd; fi
	tail -c +$((start + 1)) "$folder/vmlinuz" | head -c "$size" | "$tool" -dc >"$folder/vmlinux.new"
	mv "$folder/vmlinux.new" "$folder/vmlinux"
}

mkdir -p "$cache"
exec 9>"$folder.lock"
flock 9
if [ ! -d "$folder" ]; then
	fetch=download_debian_12 busybox_folder=
	# Every guest gets the same busybox.
	[ "$2" != 5.10 ] || fetch=download_debian_11 busybox_folder=$("$0" "$1" 6.1)
	[ "$2" != newest ] || fetch=download_newest busybox_folder=$("$0" "$1" 6.1)
	echo "Fetching Debian's $2 kernel for $1 into $folder" >&2
	rm -rf "$work"
	mkdir "$work"
	trap 'rm -rf "$work"' EXIT
	cd "$work"
	if ! "$fetch" >&2; then
		echo "kernel.sh: cannot download $metapackage" >&2
		echo "  fix: check that apt reaches Debian's main and security archives" >&2
		exit 1
	fi
	unpack
	mv result "$folder"
fi
[ "$1" != x86_64 ] || [ -f "$folder/vmlinux" ] || decompress_x86
echo "$folder"
