#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Prints a folder with Debian 13's adbd for x86-64 and the libraries that it loads, for a guest.
# Debian 12 has no adbd.
set -eu
# shellcheck source=scripts/debian-apt.sh
. "$(dirname "$0")/debian-apt.sh"

root=$("$(dirname "$0")/debian-root.sh" trixie amd64 adbd)

# Its packages depend on far more than the daemon loads.
pack() {
	daemon=$root/usr/lib/android-sdk/platform-tools/adbd
	libraries=$root/usr/lib/x86_64-linux-gnu
	mkdir result
	"$libraries/ld-linux-x86-64.so.2" --list \
		--library-path "$libraries:$libraries/android" "$daemon" |
		grep -o "$libraries/[^ ]*" | xargs cp -L -t result "$daemon"
}

cached "$cache/adbd" pack
