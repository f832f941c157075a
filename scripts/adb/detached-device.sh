# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=dash disable=SC2154
# A detached run, on the device, as root. Before this text come lines that set $action, $folder
# and anrsnoop's arguments. Files that must work on a full disk are made at the start, and
# afterwards only written over.

MESSAGES_BYTES=16384
STOP_WAIT_S=30

boot_id() {
	cat /proc/sys/kernel/random/boot_id
}

# is_alive PID_FILE: a pid can be reused, but not with this folder among its arguments.
is_alive() {
	[ "$(cat "$folder/boot")" = "$(boot_id)" ] &&
		grep -qs "$folder" "/proc/$(cat "$folder/$1")/cmdline"
}

state() {
	if is_alive pid || is_alive keeper; then
		echo running
	elif ! grep . "$folder/code"; then
		[ "$(cat "$folder/boot")" = "$(boot_id)" ] && echo killed || echo rebooted
	fi
} 2>/dev/null

has_recorded() {
	[ -n "$(find "$folder/out" -type f -size +0)" ] && echo yes || echo no
}

keep_messages() {
	local line room=$MESSAGES_BYTES
	while IFS= read -r line; do
		[ "$room" -lt 0 ] || room=$((room - ${#line} - 1))
		[ "$room" -lt 0 ] || printf '%s\n' "$line"
	done 1<>"$folder/messages"
}

keep() {
	echo $$ >"$folder/keeper"
	{
		"$folder/in/anrsnoop" "$@" 2>&1 >/dev/null &
		echo $! >"$folder/pid"
		wait $!
		echo $? 1<>"$folder/code"
	} | keep_messages
}

start() {
	local groups
	mkdir "$folder/held"
	yes '' | head -c $MESSAGES_BYTES >"$folder/messages"
	echo >"$folder/code"
	boot_id >"$folder/boot"
	date '+%Y-%m-%d %H:%M:%S' >"$folder/since"
	# When adbd restarts, as it can when the cable is pulled, init kills all that is in its cgroup.
	for groups in /sys/fs/cgroup /acct; do
		[ ! -e $groups/cgroup.procs ] || echo $$ >$groups/cgroup.procs
	done
	trap '' HUP
	setsid sh "$folder/in/run.sh" keep </dev/null >/dev/null 2>&1 &
	until [ -s "$folder/pid" ] || ! kill -0 $! 2>/dev/null; do sleep 0.2; done
	while [ "$(state)" = running ] && [ "$(has_recorded)" = no ]; do sleep 0.2; done
	sync
}

stop() {
	local waited=0
	! is_alive pid || kill "$(cat "$folder/pid")"
	while [ "$(state)" = running ] && [ $((waited += 1)) -le $STOP_WAIT_S ]; do sleep 1; done
}

report() {
	"$folder/in/anrsnoop" report "$folder"/"$1"/recording*
}

describe() {
	local free
	echo "since:  $(cat "$folder/since"), by the device's clock"
	echo "flags:  $*" | sed 's/ --write [^ ]*$//'
	free=$(df -Pk "$folder" | sed -n '2s/.* \([0-9][0-9]*\)  *[0-9]*%.*/\1/p')
	echo "size:   $(du -sk "$folder/out" | cut -f1) KiB; the disk has $free KiB free"
	report out 2>/dev/null | sed '/^$/,$d'
}

release() {
	rm -f "$folder"/held/*
}

# Links keep the parts as they are while the run rotates them. The newest comes first, so that
# one which is renamed meanwhile is there twice, and not missing.
hold() {
	local part
	release
	ln "$folder/out/recording" "$folder/held/" 2>/dev/null
	for part in "$folder"/out/recording*; do
		[ -e "$folder/held/${part##*/}" ] || ln "$part" "$folder/held/" || [ ! -e "$part" ] || return
	done 2>/dev/null
	chown -R "$(stat -c %u "$folder")" "$folder/held" && echo held
}

case $action in
messages) grep . "$folder/messages" ;;
report) report held ;;
*) "$action" "$@" ;;
esac
