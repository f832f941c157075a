#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Links the workload in this folder against Android's own libinput and libbinder.
# The libraries are built once for each recipe and source release, and kept in the cache.
set -eu

case ${1:-}:$# in
arm64:2) triple=aarch64-linux-gnu ;;
x86_64:2) triple=x86_64-linux-gnu ;;
*)
	echo "usage: build.sh arm64|x86_64 OUTPUT" >&2
	exit 2
	;;
esac
output=$2
here=$(cd "$(dirname "$0")" && pwd)

aosp=$("$here/../../scripts/debian-source.sh" trixie android-platform-tools)
recipe=$({
	cat "$here/libraries.mk" "$here"/shims/*.h "$aosp/debian/changelog"
	clang++-16 --version
	"$triple-g++" --version
} | sha256sum | cut -c 1-16)
libraries=${XDG_CACHE_HOME:-$HOME/.cache}/anrsnoop/real-clients/$1-$recipe

mkdir -p "$libraries" "$(dirname "$output")"
(
	flock 9
	[ ! -f "$libraries/libandroid.a" ] || exit 0
	echo "building Android's libinput and libbinder for $1" >&2
	MAKEFLAGS='' make -s -j "$(nproc)" -f "$here/libraries.mk" AOSP="$aosp" OUT="$libraries" \
		SHIMS="$here/shims" TRIPLE="$triple"
	rm "$libraries/prelude.pch"
) 9>"$libraries/lock"

# libbinder's RPC code names getaddrinfo, which nothing here calls: keep the linker from warning.
clang++-16 --target="$triple" @"$libraries/flags" -Wall -Wextra -Werror "$here"/*.cpp \
	"$libraries/libandroid.a" -static -pthread -s -o "$output" \
	-Wl,--gc-sections,--wrap=getaddrinfo
