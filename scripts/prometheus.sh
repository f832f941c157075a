#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Prints a folder that holds Debian's prometheus and promtool. The package is unpacked and not
# installed, since installing it would start a server on every address of this machine.
set -eu

cache=${XDG_CACHE_HOME:-$HOME/.cache}/anrsnoop
folder=$cache/prometheus
work=$folder.partial

mkdir -p "$cache"
exec 9>"$folder.lock"
flock 9
if [ ! -d "$folder" ]; then
	echo "Fetching Debian's Prometheus into $folder" >&2
	rm -rf "$work"
	mkdir "$work"
	trap 'rm -rf "$work"' EXIT
	cd "$work"
	if ! apt-get -qq -o Acquire::Retries=3 -o APT::Sandbox::User="$(id -un)" \
		download prometheus >&2; then
		echo "prometheus.sh: cannot download the package prometheus" >&2
		echo "  fix: run apt-get update, and check that apt reaches Debian 12's archive" >&2
		exit 1
	fi
	dpkg-deb -x prometheus_*.deb root
	mv root/usr/bin "$folder"
fi
echo "$folder"
