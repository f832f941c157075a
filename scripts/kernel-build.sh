#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Prints a folder as kernel.sh does, with a small arm64 kernel that is built from Debian's source.
# It is built anew when its files in kernel-configs/ change.
set -eu
scripts=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=scripts/debian-apt.sh
. "$scripts/debian-apt.sh"

case ${1:-} in
gki) suite=bookworm ;;
rust) suite=trixie-backports ;;
*)
	echo "usage: kernel-build.sh gki|rust" >&2
	exit 2
	;;
esac
kind=$1

wanted_options() {
	grep -h ^CONFIG "$scripts/kernel-configs/guest.config" "$scripts/kernel-configs/$kind.config"
}

# Debian 12's are too old for Rust in the kernel, so Debian 13's run from where they are unpacked.
use_rust_tools() {
	root=$("$scripts/debian-root.sh" trixie amd64 rustc rust-src bindgen pahole)
	libraries=$root/usr/lib/x86_64-linux-gnu
	mkdir bin
	for tool in rustc bindgen pahole; do
		options=
		[ $tool != rustc ] || options="--sysroot $root/usr"
		cat >bin/$tool <<-END
			#!/bin/sh
			case "\$*" in *--sysroot*) options= ;; *) options="$options" ;; esac
			exec $libraries/ld-linux-x86-64.so.2 --library-path $libraries \\
				$root/usr/bin/$tool \$options "\$@"
		END
		chmod +x bin/$tool
	done
	RUST_LIB_SRC=$(echo "$root"/usr/src/rustc-*/library)
	export PATH="$work/bin:$PATH" LIBCLANG_PATH="$root/usr/lib/llvm-19/lib" RUST_LIB_SRC
}

run_make() {
	make -s -C "$source" O="$work/objects" ARCH=arm64 LLVM=-19 -j"${JOBS:-$(nproc)}" "$@"
}

build() {
	"$scripts/deps.sh" build kernel-build
	source=$("$scripts/debian-source.sh" "$suite" linux)
	[ "$kind" != rust ] || use_rust_tools
	echo "Building the $kind kernel (a quarter of an hour)"
	wanted_options >wanted
	run_make KCONFIG_ALLCONFIG="$work/wanted" allnoconfig
	# An option of guest.config may be gone from a new kernel. The scenarios show if it matters.
	if grep ^CONFIG "$scripts/kernel-configs/$kind.config" | grep -vxFf objects/.config; then
		fail "cannot build the $kind kernel" "its configuration refuses the options above" \
			"see what they depend on, in $source"
	fi
	# pahole warns of each assembler label.
	run_make Image 2>errors || fail "cannot build the $kind kernel" \
		"$(grep -v DW_TAG_label errors | tail -n 20)" "see $source"
	mkdir -p result/modules
	mv objects/arch/arm64/boot/Image result/vmlinuz
	mv objects/.config result/config
	mv objects/modules.builtin result/modules
	cp "$("$scripts/kernel.sh" arm64 6.1)/busybox" result
}

cached "$cache/kernel-$kind-$(wanted_options | digest)" build
