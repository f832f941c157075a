# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=sh
# Sourced by the scripts that fetch from Debian into the cache. They need no root, and leave the
# machine's own apt state alone.

# shellcheck disable=SC2034 # the scripts use it
cache=${XDG_CACHE_HOME:-$HOME/.cache}/anrsnoop

fail() {
	printf '%s: %s\n  cause: %s\n  fix:   %s\n' "$(basename "$0")" "$1" "$2" "$3" >&2
	exit 1
}

are_names() {
	for name; do
		case $name in
		'' | [!a-z0-9]* | *[!a-z0-9.+-]*) return 1 ;;
		esac
	done
}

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
	apt-get -qq -c "$work/apt.conf" "$@" >&2
}

# read_index deb|deb-src SUITE ARCH
read_index() {
	address=$(archive_address)
	[ -n "$address" ] || fail "cannot fetch from Debian $2" \
		"apt knows no Debian archive on this machine" \
		"add one to /etc/apt/sources.list and run apt-get update"
	mkdir -p lists/partial archives/partial
	echo "$1 [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $address $2 main" \
		>sources.list
	# apt puts its lock beside this file, so two fetches at once must not share it.
	: >status
	# The machine's hooks would act on the machine's own caches.
	cat >apt.conf <<-END
		Dir::Etc { SourceList "$work/sources.list"; SourceParts "-"; };
		Dir::State { Lists "$work/lists"; Status "$work/status"; };
		Dir::Cache "$work";
		Acquire { Retries "3"; Languages "none"; };
		#clear APT::Architectures;
		APT { Architecture "$3"; Architectures { "$3"; }; Sandbox::User "$(id -un)"; };
		#clear APT::Update;
	END
	private_apt update --error-on=any || fail "cannot read the index of $2" \
		"see apt's message above" \
		"check the suite's name and the network, and update debian-archive-keyring"
}

# cached FOLDER COMMAND...: prints FOLDER. If it is missing, the command first makes ./result,
# in an empty working folder.
cached() {
	folder=$1 work=$1.partial
	shift
	mkdir -p "$(dirname "$folder")"
	exec 9>"$folder.lock"
	flock 9
	if [ ! -d "$folder" ]; then
		rm -rf "$work"
		mkdir "$work"
		trap 'rm -rf "$work"' EXIT
		cd "$work" || exit
		"$@" >&2
		mv result "$folder"
	fi
	echo "$folder"
}

# A short name for what is on stdin.
digest() {
	sha256sum | cut -c 1-12
}
