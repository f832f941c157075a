#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Fetches a Debian source package, unpacks it without Debian's patches, and prints its folder.
# It needs no root and leaves the machine's apt state alone. Delete the folder to fetch anew.
set -eu

fail() {
	printf 'debian-source.sh: %s\n  cause: %s\n  fix:   %s\n' "$1" "$2" "$3" >&2
	exit 1
}

is_name() {
	case $1 in
	'' | [!a-z0-9]* | *[!a-z0-9.+-]*) return 1 ;;
	esac
}

if [ $# -ne 2 ] || ! is_name "$1" || ! is_name "$2"; then
	echo "usage: debian-source.sh SUITE PACKAGE, such as: trixie android-platform-tools" >&2
	exit 2
fi
suite=$1
package=$2
home=${XDG_CACHE_HOME:-$HOME/.cache}/anrsnoop/source/$suite
folder=$home/$package
state=$home/.apt

# The archive that this machine uses. Before the first apt-get update only its suite is known.
archive_address() {
	codename=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
	# shellcheck disable=SC2016 # apt expands it
	format='$(REPO_URI)'
	{
		apt-get indextargets --format "$format" 'Origin: Debian' 'Label: Debian'
		apt-get indextargets --no-release-info --format "$format" "Release: $codename"
	} | sed -n 1p
}

private_apt() {
	apt-get -qq -o Acquire::Retries=3 -o APT::Sandbox::User="$(id -un)" \
		-o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=- \
		-o Dir::State::Lists="$state/lists" -o Dir::State::Status=/dev/null \
		-o Dir::Cache="$state/cache" -c "$state/apt.conf" "$@" >&2
}

update_index() {
	address=$(archive_address)
	[ -n "$address" ] || fail "cannot fetch $package" \
		"apt knows no Debian archive on this machine" \
		"add one to /etc/apt/sources.list and run apt-get update"
	mkdir -p "$state/lists/partial" "$state/cache/archives/partial"
	echo "deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]" \
		"$address $suite main" >"$state/sources.list"
	# The machine's hooks would act on the machine's own caches.
	printf '#clear APT::Update::%s;\n' Pre-Invoke Post-Invoke Post-Invoke-Success \
		>"$state/apt.conf"
	private_apt update --error-on=any || fail "cannot read the index of $suite" \
		"see apt's message above" \
		"check the suite's name and the network, and update debian-archive-keyring"
}

fetch() {
	command -v dpkg-source >/dev/null || fail "cannot unpack $package" \
		"dpkg-source is not installed" "run make deps, or install dpkg-dev"
	echo "fetching the source of $package from Debian $suite" >&2
	update_index
	work=$(mktemp -d "$home/.fetch.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	(cd "$work" && private_apt source --download-only --only-source "$package") ||
		fail "cannot fetch $package from $suite" "see apt's message above" \
			"check the source package's name and the network"
	# apt has checked the files against the signed index.
	dpkg-source -q --no-check --no-copy --skip-patches -x "$work"/*.dsc "$work/tree" >&2
	mv "$work/tree" "$folder"
}

mkdir -p "$home"
exec 9>"$home/.lock"
flock 9
[ -d "$folder" ] || fetch
echo "$folder"
