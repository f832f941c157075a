#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Prints a folder that holds a Debian kernel for a guest: vmlinuz, config, modules/ and busybox.
# For x86-64 it also has vmlinux, uncompressed. It is downloaded once, without root.
# Delete the folder to move to the newest point release.
# usage: kernel.sh arm64|x86_64 6.1|6.12
set -eu

usage() {
	echo "usage: $0 arm64|x86_64 6.1|6.12" >&2
	exit 2
}

[ $# = 2 ] || usage
case $1 in
arm64) debian_arch=arm64 ;;
x86_64) debian_arch=amd64 ;;
*) usage ;;
esac
case $2 in
6.1) metapackage=linux-image-$debian_arch ;;
6.12) metapackage=linux-image-6.12-$debian_arch ;;
*) usage ;;
esac

cache=${XDG_CACHE_HOME:-$HOME/.cache}/anrsnoop
folder=$cache/kernel-$2-$1
work=$folder.partial

download() {
	image=$(apt-cache depends "$metapackage:$debian_arch" 2>/dev/null |
		sed -n 's/^ *Depends: \(linux-image-[^:]*\).*/\1/p' | head -n 1)
	[ -n "$image" ] && apt-get -qq -o APT::Sandbox::User="$(id -un)" download \
		"$image:$debian_arch" "busybox-static:$debian_arch"
}

# For a machine whose own package lists are stale or lack the architecture.
use_private_lists() {
	mkdir -p lists/partial apt-cache
	cat >apt.conf <<-END
		Dir::State::Lists "$work/lists";
		Dir::Cache "$work/apt-cache";
		APT::Architectures { "$(dpkg --print-architecture)"; "$debian_arch"; };
	END
	export APT_CONFIG="$work/apt.conf"
	apt-get -qq -o APT::Sandbox::User="$(id -un)" update
}

unpack() {
	mkdir root result
	# Nine tenths of a kernel package are drivers for hardware that no guest has.
	dpkg-deb --fsys-tarfile linux-image-*.deb | tar -x -C root --exclude='*/kernel/sound' \
		--exclude='*/drivers/net' --exclude='*/drivers/gpu' --exclude='*/drivers/media' \
		--exclude='*/drivers/infiniband' --exclude='*/drivers/staging'
	dpkg-deb -x busybox-static_*.deb root
	mv root/boot/vmlinuz-* result/vmlinuz
	mv root/boot/config-* result/config
	mv "$(dirname "$(find root -name modules.builtin)")" result/modules
	mv "$(find root -type f -path '*/bin/busybox')" result/busybox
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
	echo "Fetching Debian's $2 kernel for $1 into $folder" >&2
	rm -rf "$work"
	mkdir "$work"
	trap 'rm -rf "$work"' EXIT
	cd "$work"
	if ! download >&2 && ! { use_private_lists && download; } >&2; then
		echo "kernel.sh: cannot download $metapackage" >&2
		echo "  fix: check that apt reaches Debian 12's main and security archives" >&2
		exit 1
	fi
	unpack
	mv result "$folder"
fi
[ "$1" != x86_64 ] || [ -f "$folder/vmlinux" ] || decompress_x86
echo "$folder"
