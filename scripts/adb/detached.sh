# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash disable=SC2154,SC2034 # the variables are shared with anrsnoop-adb.sh
# anrsnoop-adb --detach, --status and --collect. The device's side is detached-device.sh.

# It names the run's folder. A device has one detached run, until that has been collected.
POINTER=$DEVICE_TMP/anrsnoop-detached
# They come first, so that the user's own replace them.
DEFAULT_FLAGS=(--duration 24h --max-size 200M)

control() {
	on_device "$as_root 'sh $folder/in/run.sh $1'"
}

find_run() {
	folder=$(on_device "cat $POINTER" 2>/dev/null)
	is_run_folder "$folder" && [ "$(on_device "ls $folder/in/run.sh" 2>/dev/null)" = "$folder/in/run.sh" ] &&
		started=yes && return
	folder=
	return 1
}

forget_run() {
	on_device "$as_root 'rm -rf $POINTER $folder'"
}

# Sets $state, and prints it in words.
describe_state() {
	state=$(control state)
	case $state in
	running) echo "it is recording" ;;
	0 | 3) echo "it has ended" ;;
	rebooted) echo "a reboot has ended it; what it had recorded is kept" ;;
	killed | 137) echo "it was killed; what it had recorded is kept" ;;
	[0-9]*) echo "it has ended with exit code $state; what it had recorded is kept" ;;
	*) problem "lost the device" "it did not answer" "reconnect it, and try again" ;;
	esac
}

refuse_second_run() {
	problem "$serial has a detached recording already, which is left as it is" \
		"$(describe_state)" "fetch and end it with anrsnoop-adb --collect --stop"
}

detach() {
	choose_binary || return
	! find_run || refuse_second_run || return
	flags=("${DEFAULT_FLAGS[@]}" "${flags[@]}") recording=yes recording_flag=--write
	copy_files cat "$parts/detached-device.sh" || return
	# A pointer to a folder that is gone, as after a clean-up by hand, holds nothing.
	on_device "[ -e \"\$(cat $POINTER)/in/run.sh\" ] || rm -f $POINTER
		set -C; echo $folder >$POINTER" &>/dev/null
	[ "$(on_device "cat $POINTER" 2>/dev/null)" = "$folder" ] ||
		problem "cannot start the recording" "another has just begun, or the disk is full" \
			"see anrsnoop-adb --status" || return
	started=yes
	control start
	control messages >&2
	describe_state >/dev/null || return
	if [ "$(control has_recorded)" = no ]; then
		forget_run
		say "the recording did not start"
		[ "$state" = 2 ] && return 2 || return 1
	fi
	say "recording on $serial, also with the cable out: see --status, and fetch it with --collect"
}

show_status() {
	printf 'state:  '
	describe_state || return
	control describe
	control messages
	case $state in running | 0 | 3) ;; *) return 1 ;; esac
}

# On a host that cannot run anrsnoop, such as a Mac, the device makes the report.
print_report() {
	local machine candidate
	machine=$(uname -m)
	for candidate in "$binaries/${machine/aarch64/arm64}/anrsnoop" anrsnoop; do
		if "$candidate" --version &>/dev/null; then
			"$candidate" report "${flags[@]}" -- "${fetched[@]}"
			return
		fi
	done
	[ ${#flags[@]} = 0 ] || say "this machine cannot run anrsnoop, so the report ignores ${flags[*]}"
	control report
}

collect() {
	local code each kept=()
	for each in "${flags[@]}"; do
		[ "$each" = --overwrite ] || kept+=("$each")
	done
	flags=("${kept[@]}")
	recording=${recording:-detached-$(date +%Y%m%d-%H%M%S).anr}
	check_recording || return
	[ -z "$stopping" ] || control stop
	describe_state >"$work/state" || return
	say "$(<"$work/state")"
	control messages >&2
	[ "$(control hold)" = held ] && fetch_recording "$folder/held" "$recording" ||
		problem "cannot fetch the recording" "adb pull failed" \
			"try again: the device has kept it" || return
	if [ ${#fetched[@]} = 0 ]; then
		problem "nothing has been recorded" "it ended too soon, or the disk was full" \
			"free some space in $DEVICE_TMP, and start another"
	else
		print_report
	fi
	code=$?
	if [ "$state" = running ]; then control release; else forget_run; fi
	return $code
}

run_detached() {
	case $detached in
	--detach)
		[ -z "$recording" ] ||
			wrong_usage "--detach records on the device" "give -w FILE to --collect"
		[ -z "$metrics" ] || wrong_usage "--detach serves no metrics" "use --lab FILE for those"
		;;
	--status) [ -z "$recording${flags[*]}" ] || wrong_usage "--status takes no flags" ;;
	esac
	choose_device && reach_device && get_root || return
	if [ "$detached" = --detach ]; then
		detach
	elif ! find_run; then
		problem "$serial has no detached recording" "none was started, or it has been collected" \
			"start one with anrsnoop-adb --detach"
	elif [ "$detached" = --status ]; then
		show_status
	else
		collect
	fi
}
