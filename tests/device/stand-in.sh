#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Takes anrsnoop's place where a test is about the way there. `echo WORD...` prints its uid, its
# words and the file of --btf. `stay` prints dots until a signal, and records that it got one.
command=$1
[ "$command" != report ] || exit 1
previous=
for word; do
	[ "$previous" != --write ] || recording=$word
	[ "$previous" != --btf ] || word=$(cat "$word")
	[ "$command" != echo ] || printf '%s\0' "$word"
	previous=$word
done
if [ "$command" = echo ]; then
	printf 'uid %s' "$(id -u)"
	echo "to stderr" >&2
	exit 3
fi
trap '' PIPE
[ -z "$recording" ] || echo begun >"$recording"
trap 'umask 077; echo stopped | tee "${recording:-/dev/null}" "${recording:-/tmp/part}.1"; exit' HUP TERM
while :; do
	echo .
	# adb sends the size a moment after the start.
	[ ! -t 0 ] || echo "terminal of $(stty size)"
	sleep 0.2
done
