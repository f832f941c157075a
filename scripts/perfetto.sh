#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Prints a folder with Perfetto's daemons and client for arm64 and the libraries that they load, for
# a guest. They come from Debian's unstable suite.
set -eu
# shellcheck source=scripts/debian-apt.sh
. "$(dirname "$0")/debian-apt.sh"

root=$("$(dirname "$0")/debian-root.sh" sid arm64 perfetto)

# add_with_libraries FILE...
add_with_libraries() {
	for file; do
		[ ! -e "result/$(basename "$file")" ] || continue
		cp -L "$file" result
		for needed in $(readelf -d "$file" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'); do
			add_with_libraries "$(find "$root/usr/lib" -name "$needed" | head -n 1)"
		done
	done
}

pack() {
	mkdir result
	add_with_libraries "$root/usr/sbin/traced" "$root/usr/sbin/traced_probes" \
		"$root/usr/bin/perfetto"
}

cached "$cache/perfetto" pack
