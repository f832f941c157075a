#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Prints a folder with the upstream part of a Debian source package: all of it, or the files that
# match a pattern. Debian's patches are not applied. Delete the folder to fetch anew.
set -eu
# shellcheck source=scripts/debian-apt.sh
. "$(dirname "$0")/debian-apt.sh"

if [ $# -lt 2 ] || [ $# -gt 3 ] || ! are_names "$1" "$2"; then
	echo "usage: debian-source.sh SUITE PACKAGE [PATTERN], such as: trixie android-platform-tools" >&2
	exit 2
fi

fetch() {
	echo "Fetching the source of $2 from Debian $1"
	read_index deb-src "$1" amd64
	private_apt source --download-only --tar-only --only-source "$2" ||
		fail "cannot fetch $2 from $1" "see apt's message above" \
			"check the source package's name and the network"
	mkdir tree
	tar -x -f ./*.orig.tar.* -C tree --no-same-owner --wildcards "$3"
	# Some archives have one folder around everything.
	set -- tree/*
	if [ $# = 1 ]; then mv "$1" result; else mv tree result; fi
}

pattern=${3:-*}
cached "$cache/source/$1-$2-$(echo "$pattern" | digest)" fetch "$1" "$2" "$pattern"
