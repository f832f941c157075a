#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Prints the notices that the static binaries owe, from the Debian packages that they were built
# with: those that own a linked library, or a header that was compiled in.
# usage: notices.sh RELEASE BUILD LDLIBS ARCH=COMPILER...
set -eu

release=$1 build=$2 libraries="$3 -lc -lgcc -lgcc_eh"
shift 3

fail() {
	printf 'notices.sh: cannot name the licences\n  cause: %s\n  fix:   %s\n' "$1" "$2" >&2
	exit 1
}

# files_used ARCH COMPILER
files_used() {
	for library in $libraries; do
		case $library in -l*) "$2" -print-file-name="lib${library#-l}.a" ;; esac
	done
	find "$build/$1/user" -name '*.d' -exec sed -n 's|^\(/usr/.*\):$|\1|p' {} +
}

# packages_used ARCH COMPILER: a header's package may be installed for several architectures.
packages_used() {
	owners=$(files_used "$1" "$2" | sort -u | xargs realpath | xargs dpkg-query -S) ||
		fail "a library or header of the $1 build is from no Debian package" \
			"build releases on Debian, with the packages of make deps"
	foreign=$([ "$1" = arm64 ] && echo amd64 || echo arm64)
	echo "$owners" | sed -E "s/: .*//; s/[^ ]*:$foreign, //; s/, .*//" | sort -u
}

heading() {
	printf '\n\n======== %s ========\n\n' "$1"
}

cat <<END
Notices for the binaries of $release

anrsnoop's own code is under GPL-2.0-only OR BSD-2-Clause: see LICENSE.
The binaries are linked statically, so they also hold code of the packages
below, each under its own terms. You may not pass a binary on under
BSD-2-Clause alone.

The binaries are offered with anrsnoop's code and libbpf under BSD-2-Clause,
glibc under LGPL-2.1-or-later, libseccomp under LGPL-2.1-only, and elfutils'
libraries and libunistring under LGPL-3.0-or-later. GCC's runtime and
libiberty's demangler are under the GPL, each with an exception that permits
this linking.

The LGPL lets you change those libraries, relink anrsnoop with them, and
reverse engineer the result to debug your changes. Whoever passes a binary on
must pass this file on with it, and make available both
$release-source.tar.gz and the LGPL libraries' source packages.

To relink, on Debian 12:

    apt-get source SOURCE=VERSION    # as listed below; change and build it
    tar -xf $release-source.tar.gz && cd $release
    make deps
    make ARCH=arm64 LDFLAGS=-L/folder/with/your/libraries
END

all=
for pair; do
	packages=$(packages_used "${pair%%=*}" "${pair#*=}")
	all="$all $packages"
	heading "Packages in the ${pair%%=*} binary"
	# shellcheck disable=SC2086 # a word for each package
	dpkg-query -W -f '${Package} ${Version}\n    source: ${source:Package}=${source:Version}\n    built using: ${Built-Using}\n' \
		$packages | sed '/built using: $/d'
done

notices=
for package in $(echo "$all" | tr ' ' '\n' | sed 's/:.*//' | sort -u); do
	notice=/usr/share/doc/$package/copyright
	[ -s "$notice" ] || fail "$notice is missing" "reinstall $package with its documentation"
	notices="$notices $notice"
	heading "Debian's copyright file of $package"
	cat "$notice"
done

# Debian's copyright files only point to these. The LGPL, version 3, is an addition to the GPL.
for licence in /usr/share/common-licenses/*; do
	# shellcheck disable=SC2086 # a word for each file
	if grep -Eq "$licence([^-[:alnum:].]|\\.?\$|\\. )" $notices || [ "${licence##*/}" = GPL-3 ]; then
		heading "$licence"
		cat "$licence"
	fi
done
