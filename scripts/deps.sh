#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Installs the Debian 12 packages that are missing.
# usage: deps.sh [GROUP...]    A group is a file scripts/packages/GROUP.txt; the default is all
# that `make test` needs.
set -eu

lists=$(dirname "$0")/packages

fail() {
	printf 'deps.sh: %s\n  fix: %s\n' "$1" "$2" >&2
	exit 1
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		env DEBIAN_FRONTEND=noninteractive "$@"
	else
		sudo env DEBIAN_FRONTEND=noninteractive "$@"
	fi
}

install_packages() {
	as_root apt-get -o DPkg::Lock::Timeout=300 install -qq -y --no-install-recommends "$@"
}

if [ $# = 0 ]; then
	for list in "$lists"/*.txt; do
		[ "$list" = "$lists/kernel-build.txt" ] || set -- "$@" "$(basename "$list" .txt)"
	done
fi
wanted=
for group; do
	[ -f "$lists/$group.txt" ] ||
		fail "there is no package group '$group'" "name a file of $lists, without .txt"
	wanted="$wanted $(sed 's/#.*//' "$lists/$group.txt")"
done

command -v dpkg-query >/dev/null ||
	fail "this is not a Debian system" "use Debian 12, or install the likes of $lists/*.txt"

native=$(dpkg --print-architecture)
installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}:${Architecture}\n' |
	sed -n 's/^installed //p' | tr '\n' ' ')
set --
for package in $wanted; do
	case " $installed $* " in
	*" $package "* | *" $package:$native "* | *" $package:all "*) ;;
	*) set -- "$@" "$package" ;;
	esac
done
[ $# != 0 ] || exit 0

[ "$(id -u)" = 0 ] || command -v sudo >/dev/null ||
	fail "these packages are missing, and there is no sudo: $*" "run $0 as root"

echo "Installing: $*" >&2
case "$*" in
*:arm64*)
	if [ "$native" != arm64 ] && ! dpkg --print-foreign-architectures | grep -qx arm64; then
		as_root dpkg --add-architecture arm64
	fi
	;;
esac
# The package lists may be absent, or name versions that the archive has dropped.
if ! install_packages "$@" 2>/dev/null; then
	as_root apt-get update -qq
	install_packages "$@"
fi
