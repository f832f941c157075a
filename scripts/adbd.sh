#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Prints a tar file with Debian 13's adbd for x86-64 and the libraries that it loads, for a guest.
# Debian 12 has no adbd. It is downloaded once, without root; delete the file to fetch anew.
set -eu

archive=${XDG_CACHE_HOME:-$HOME/.cache}/anrsnoop/adbd.tar
work=$archive.partial

# From the archive that the machine uses for Debian 12, with an apt state of our own.
download() {
	mkdir -p lists/partial archives/partial
	# shellcheck disable=SC2016 # apt expands it
	address=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Release: bookworm')
	printf 'deb [arch=amd64 signed-by=%s] %s trixie main\n' \
		/usr/share/keyrings/debian-archive-keyring.gpg "$(echo "$address" | sed -n 1p)" \
		>sources.list
	cat >apt.conf <<-END
		Dir::Etc { SourceList "$work/sources.list"; SourceParts "-"; };
		Dir::State { Lists "$work/lists"; Status "/dev/null"; };
		Dir::Cache "$work";
		APT::Sandbox::User "$(id -un)";
		#clear APT::Update;
	END
	apt-get -qq -c apt.conf update --error-on=any &&
		apt-get -qq -c apt.conf install --download-only --no-install-recommends adbd
}

# Its packages depend on far more than the daemon loads.
pack() {
	for package in archives/*.deb; do
		dpkg-deb -x "$package" root
	done
	daemon=usr/lib/android-sdk/platform-tools/adbd
	libraries=$work/root/usr/lib/x86_64-linux-gnu
	mkdir -p result/adbd
	"$libraries/ld-linux-x86-64.so.2" --list \
		--library-path "$libraries:$libraries/android" "root/$daemon" |
		grep -o "$libraries/[^ ]*" | xargs cp -L -t result/adbd "root/$daemon"
	tar -c -f adbd.tar -C result adbd
}

mkdir -p "$(dirname "$archive")"
exec 9>"$archive.lock"
flock 9
if [ ! -f "$archive" ]; then
	echo "Fetching Debian 13's adbd into $archive" >&2
	rm -rf "$work"
	mkdir "$work"
	cd "$work"
	if ! download >&2; then
		echo "adbd.sh: cannot download adbd" >&2
		echo "  fix: check that apt reaches Debian's main archive" >&2
		exit 1
	fi
	pack
	mv adbd.tar "$archive"
	rm -rf "$work"
fi
echo "$archive"
