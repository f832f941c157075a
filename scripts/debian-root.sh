#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Prints a folder in which Debian packages, and all that they depend on, are unpacked. Nothing is
# installed, so any suite and architecture will do. Delete the folder to fetch anew.
set -eu
# shellcheck source=scripts/debian-apt.sh
. "$(dirname "$0")/debian-apt.sh"

if [ $# -lt 3 ] || ! are_names "$@"; then
	echo "usage: debian-root.sh SUITE amd64|arm64 PACKAGE..., such as: trixie amd64 adbd" >&2
	exit 2
fi

fetch() {
	suite=$1 arch=$2
	shift 2
	echo "Fetching $1 for $arch from Debian $suite"
	read_index deb "$suite" "$arch"
	private_apt install --download-only --no-install-recommends "$@" ||
		fail "cannot fetch $* from $suite" "see apt's message above" \
			"check the packages' names and the network"
	for package in archives/*.deb; do
		dpkg-deb -x "$package" result
	done
}

cached "$cache/root/$1-$2-$3-$(echo "$@" | digest)" fetch "$@"
