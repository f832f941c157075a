#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Runs anrsnoop on Android devices through adb. See docs/devices.md.
# No `set -e`: in a lab, one device's failure must not end the others.
# No `set -u`: the bash of macOS takes an empty array for an unset one.

DEVICE_TMP=/data/local/tmp
ROOT_WAIT_S=30

usage() {
	cat <<'END'
Usage: anrsnoop-adb [OPTIONS] [COMMAND] [FLAGS]

Copies anrsnoop to an Android device and runs it there as root. COMMAND and
FLAGS are anrsnoop's, and follow the options. Ctrl-C stops it cleanly.

Options:
  -s, --serial SERIAL     the device (default: $ANDROID_SERIAL, or the only
                          one); may repeat with --lab
      --lab FILE          run on every device, and list their metrics in FILE
                          for Prometheus's file_sd_configs
      --binary FILE       copy this build of anrsnoop
  -h, --help              print this

The file of --write or --report is fetched at the end. The file of --btf or
--framework is copied to the device, if this machine has it. The port of
--metrics is this machine's, on 127.0.0.1: the device serves it through a unix
socket, which its apps cannot use. $ADB names another adb.

Examples:
  anrsnoop-adb doctor                      what does the device support?
  anrsnoop-adb -n com.example.app          watch one app
  anrsnoop-adb -s emulator-5554 -w run.anr record, and fetch the recording
  anrsnoop-adb --lab targets.json          metrics from every device

Exit codes: anrsnoop's; 1 if a device or a recording was lost; 2 wrong usage.
END
}

say() {
	printf 'anrsnoop-adb: %s\n' "${lab:+${serial:+$serial: }}$1" >&2
}

# problem WHAT CAUSE FIX
problem() {
	say "$1"
	printf '  cause: %s\n  fix:   %s\n' "$2" "$3" >&2
	return 1
}

wrong_usage() {
	problem "wrong usage" "$1" "${2:-see anrsnoop-adb --help}"
	exit 2
}

# One word for a POSIX shell. Bash's own %q writes forms that other shells read differently.
quote() {
	local escaped="'\\''"
	printf "'%s'" "${1//\'/$escaped}"
}

on_device() {
	"$adb" -s "$serial" shell "$1" </dev/null
}

parse_options() {
	while [ $# -gt 0 ]; do
		case $1 in
		-h | --help) usage && exit 0 ;;
		--serial=* | --lab=* | --binary=*) set -- "${1%%=*}" "${1#*=}" "${@:2}" ;;
		-s?*) set -- -s "${1#-s}" "${@:2}" ;;
		-s | --serial | --lab | --binary)
			[ -n "$2" ] || wrong_usage "$1 needs a value"
			case $1 in
			--lab) lab=$2 ;;
			--binary) binary=$2 ;;
			*) serials+=("$2") ;;
			esac
			shift 2
			;;
		--) shift && break ;;
		*) break ;;
		esac
	done
	[ "$1" != report ] ||
		wrong_usage "report needs no device" "run anrsnoop report on this machine"
	[ -n "$lab" ] || [ ${#serials[@]} -le 1 ] || wrong_usage "several devices need --lab FILE"
	parse_flags "$@"
}

# Takes out the flags that name something on this machine. The rest pass as they are.
parse_flags() {
	while [ $# -gt 0 ]; do
		case $1 in
		--write=* | --report=* | --btf=* | --framework=* | --me*=*)
			set -- "${1%%=*}" "${1#*=}" "${@:2}"
			continue
			;;
		-w?*) set -- -w "${1#-w}" "${@:2}" && continue ;;
		-[jv]?*) set -- "${1:0:2}" "-${1:2}" "${@:2}" && continue ;;
		-w | --write | --report)
			case $2 in '' | -* | */) wrong_usage "$1 needs the name of a file" ;; esac
			recording=$2 recording_flag=${1/#-w/--write}
			shift
			;;
		--btf | --framework)
			if [ -f "$2" ]; then
				input_flags+=("$1") input_files+=("$2")
				shift
			else
				flags+=("$1")
			fi
			;;
		# anrsnoop takes the start of a name too, and no port may reach it that way.
		--me | --met | --metr | --metri | --metric | --metrics)
			parse_metrics "$2"
			shift
			;;
		--overwrite) overwrite=yes flags+=("$1") ;;
		*) flags+=("$1") ;;
		esac
		shift
	done
	[ -z "$lab" ] || metrics=yes
}

# Sets $socket_name for a unix socket, and $wanted_port for any other address.
parse_metrics() {
	local tcp='^((.*):)?[[:space:]]*0*([1-9][0-9]{0,4})[[:space:]]*$'
	local value=${1#"${1%%[![:space:]]*}"}
	metrics=yes socket_name='' wanted_port=''
	case $value in
	[Uu][Nn][Ii][Xx]:?* | @* | /*) socket_name=${value#[Uu][Nn][Ii][Xx]:} && return ;;
	esac
	[[ $value =~ $tcp && ${BASH_REMATCH[3]} -le 65535 ]] ||
		wrong_usage "--metrics does not take '$1'" \
			"give a port such as 9464, or a socket such as unix:@anrsnoop"
	wanted_port=${BASH_REMATCH[3]}
	case ${BASH_REMATCH[2]} in
	'' | localhost | 127.* | '[::1]') ;;
	*) say "the device will not listen on ${BASH_REMATCH[2]}, where its apps could read the metrics" ;;
	esac
}

choose_devices() {
	local listing
	command -v "$adb" >/dev/null || problem "cannot run $adb" "it is not installed" \
		"install Android's platform tools (on Debian: apt install adb), or set ADB" || return
	if [ ${#serials[@]} = 0 ] && [ -z "$lab" ] && [ -n "$ANDROID_SERIAL" ]; then
		serials=("$ANDROID_SERIAL")
	fi
	listing=$("$adb" devices </dev/null) || return
	[ ${#serials[@]} = 0 ] || return 0
	while IFS=$'\t' read -r name state; do
		[ -z "$state" ] || serials+=("$name")
	done <<<"$listing"
	[ ${#serials[@]} != 0 ] || problem "there is no device" "adb devices lists none" \
		"connect one, and turn on USB debugging in its developer options" || return
	[ -n "$lab" ] || [ ${#serials[@]} = 1 ] || problem "which device?" \
		"there are several: ${serials[*]}" \
		"choose one with -s SERIAL or ANDROID_SERIAL, or all with --lab FILE"
}

# The kernel's architecture counts: the binary is static, so it needs nothing of Android's ABI.
choose_binary() {
	local machine arch home
	machine=$(on_device 'uname -m' 2>&1) || problem "cannot reach $serial" "${machine%%$'\n'*}" \
		"see adb devices; if it is unauthorized, accept the prompt on its screen" || return
	program=$binary
	if [ -z "$program" ]; then
		case $machine in
		aarch64 | armv8l) arch=arm64 ;;
		x86_64) arch=x86_64 ;;
		*)
			problem "cannot run on this device" "its kernel is built for $machine" \
				"use a device with an arm64 or x86-64 kernel"
			return
			;;
		esac
		home=$(dirname "$(dirname "$(readlink -f "$0")")")
		program=$home/lib/anrsnoop/$arch/anrsnoop
		[ ! -f "$home/Makefile" ] || program=$home/build/$arch/anrsnoop
	fi
	[ -f "$program" ] || problem "there is no anrsnoop to copy" "$program is missing" \
		"build it with make ARCH=${arch:-arm64}, or name one with --binary FILE"
}

is_root() {
	[ "$(on_device "$1 'id -u'" 2>/dev/null)" = 0 ]
}

# Sets $as_root to what runs one quoted command as root. `adb root` comes last, because it cuts
# every other connection to the device.
get_root() {
	local answer deadline
	# Already root; Magisk and KernelSU; the su of userdebug builds.
	for as_root in 'sh -c' 'su -c' 'su 0 sh -c'; do
		! is_root "$as_root" || return 0
	done
	as_root='sh -c'
	answer=$("$adb" -s "$serial" root </dev/null 2>&1)
	deadline=$((SECONDS + ROOT_WAIT_S))
	while [[ $answer == *restarting* ]] && [ $SECONDS -lt $deadline ]; do
		! is_root "$as_root" || return 0
		sleep 1
	done
	problem "cannot become root" "su is missing or refused, and adb root said: ${answer:-nothing}" \
		"use a userdebug build or an emulator without Google Play, or grant Shell root in Magisk or KernelSU"
}

# The name of this device's own copy of a file in a lab: run.anr becomes run-SERIAL.anr.
per_device() {
	local name=${1##*/} ending=
	[[ $name != ?*.* ]] || ending=.${name##*.}
	printf '%s' "${1%"$ending"}${lab:+-${serial//[^[:alnum:]._-]/_}}$ending"
}

# A folder that nobody else can write to, from which a file reaches FILE's folder by a rename.
private_folder_beside() {
	mktemp -d "$(dirname -- "$1")/.anrsnoop.XXXXXX"
}

# move_out PRIVATE_FOLDER: given a folder as its target, mv replaces a link and never follows it.
move_out() {
	mv -f -- "$1"/* "$1/../" && rmdir -- "$1"
}

# Opens FILE as descriptor 7, to append. It is looked at where nobody can swap it for a link.
open_log() {
	local private file
	private=$(private_folder_beside "$1") || return
	file=$private/${1##*/}
	if [ ! -e "$1" ] && [ ! -L "$1" ] || mv -- "$1" "$file"; then
		[ ! -L "$file" ] && { [ ! -e "$file" ] || { [ -f "$file" ] && [ -O "$file" ]; }; } &&
			exec 7>>"$file" && move_out "$private" && return
		move_out "$private"
	else
		rmdir -- "$private"
	fi
	problem "cannot write to $1" "it is a link, or no file of yours" "remove it"
}

check_recording() {
	local file old
	file=$(per_device "$recording")
	[ -d "$(dirname "$file")" ] && [ -w "$(dirname "$file")" ] && [ ! -d "$file" ] ||
		problem "cannot record to $file" "it is a folder, or its folder is missing or read-only" \
			"name a file in a folder that you can write to" || return
	for old in "$file" "$file".[0-9]*; do
		[ -n "$overwrite" ] || [ ! -e "$old" ] || problem "cannot record to $file" "$old exists" \
			"choose another name, or add --overwrite" || return
	done
}

# An app can neither use the socket nor, since the name is random, take its place.
device_socket() {
	printf '%s' "${socket_name:-@${folder##*/}}"
}

# The arguments travel in a file, so adb's shell and su's shell never parse them.
# Without a terminal, the end of stdin is the order to stop. That also holds when the cable is
# pulled: adbd's SIGHUP cannot reach root when adbd is not root.
write_device_script() {
	local word words=("${flags[@]}")
	for word in "${input_flags[@]}"; do
		words+=("$word" "$folder/in/${word#--}")
	done
	[ -z "$metrics" ] || words+=(--metrics "unix:$(device_socket)")
	[ -z "$recording" ] || words+=("$recording_flag" "$folder/out/recording")
	printf 'set --'
	for word in "${words[@]}"; do
		printf ' %s' "$(quote "$word")"
	done
	printf '\nfolder=%s terminal=%s\ncd %s\n' "$folder" "$terminal" "$DEVICE_TMP"
	cat <<'END'
exec 3<&0
if [ "$terminal" ]; then
	"$folder/in/anrsnoop" "$@" <&3 3<&- &
	tool=$!
else
	"$folder/in/anrsnoop" "$@" </dev/null 3<&- &
	tool=$!
	{ read -r line <&3; kill "$tool"; } >/dev/null 2>&1 &
	listener=$!
fi
trap 'again=yes; kill "$tool" 2>/dev/null' HUP INT TERM
echo "$tool" >"$folder/in/pid"
while again=; wait "$tool"; code=$?; [ "$again" ]; do status=$code; done
[ "$code" = 127 ] && [ "$status" ] || status=$code
[ -z "$listener" ] || kill "$listener" 2>/dev/null
rm -rf "$folder/in"
chown -R "$(stat -c %u "$folder")" "$folder/out"
echo "$status" >"$folder/status"
END
}

push() {
	local answer
	answer=$("$adb" -s "$serial" push "$1" "$folder/in/$2" </dev/null 2>&1) ||
		problem "cannot copy $1 to the device" "${answer##*$'\n'}" "free some space in $DEVICE_TMP"
}

# Each run has a private folder, so that two runs never replace each other's files.
copy_files() {
	local i
	folder=$(on_device "f=\$(mktemp -d $DEVICE_TMP/anrsnoop.XXXXXX) && mkdir \$f/in \$f/out && echo \$f")
	if [[ ! $folder =~ ^$DEVICE_TMP/anrsnoop\.[[:alnum:]_.-]+$ ]]; then
		folder=
		problem "cannot copy to the device" "no folder can be made in $DEVICE_TMP" \
			"free some space there, and wait until the device has booted"
		return
	fi
	folders[index]=$folder
	for i in "${!input_flags[@]}"; do
		push "${input_files[i]}" "${input_flags[i]#--}" || return
	done
	write_device_script >"$work/run.sh"
	push "$program" anrsnoop && push "$work/run.sh" run.sh &&
		on_device "chmod 755 $folder/in/anrsnoop"
}

# One device keeps the port's number if it is free. In a lab, adb picks the numbers.
forward_metrics() {
	local name port=$wanted_port socket
	name=$(device_socket)
	case $name in
	@*) socket=localabstract:${name#@} ;;
	/*) socket=localfilesystem:$name ;;
	*) socket=localfilesystem:$DEVICE_TMP/$name ;;
	esac
	if [ -n "$lab" ] || [ -z "$port" ] ||
		! "$adb" -s "$serial" forward --no-rebind "tcp:$port" "$socket" &>/dev/null; then
		port=$("$adb" -s "$serial" forward tcp:0 "$socket") ||
			problem "cannot forward $socket" "adb forward failed" "see its message" || return
	fi
	ports[index]=$port
	say "metrics are at http://127.0.0.1:$port/metrics"
}

prepare() {
	{ [ -z "$recording" ] || check_recording; } &&
		choose_binary && get_root && copy_files &&
		{ [ -z "$metrics" ] || forward_metrics; } && root_commands[index]=$as_root
}

use_device() {
	index=$1 serial=${serials[$1]} folder=${folders[$1]} as_root=${root_commands[$1]}
}

# The ports change from run to run, so the serial is the instance and a series goes on.
write_targets() {
	local i name private separator=
	private=$(private_folder_beside "$lab") || return
	{
		printf '['
		for i in "${!ports[@]}"; do
			name=${serials[i]//[\"\\]/_}
			printf '%s\n  {"targets": ["127.0.0.1:%s"], ' "$separator" "${ports[i]}"
			printf '"labels": {"device": "%s", "instance": "%s"}}' "$name" "$name"
			separator=,
		done
		printf '\n]\n'
	} >"$private/${lab##*/}" && move_out "$private"
}

# adb must outlive Ctrl-C, to bring anrsnoop's last lines.
run_shell() {
	trap '' HUP INT TERM
	exec "$adb" -s "$serial" shell "$@" "exec $as_root 'exec sh $folder/in/run.sh'" 8>&- 9<&-
}

# adb would go on for ever after its reader has left, as in `anrsnoop-adb | head`.
copy_output() {
	trap '' HUP INT TERM
	exec 8>&- 9<&-
	cat 2>/dev/null || { kill $$ && cat >/dev/null; }
}

label_errors() {
	trap '' HUP INT TERM
	exec 8>&- 9<&-
	while IFS= read -r line; do
		printf '%s: %s\n' "$serial" "$line" >&2
	done
}

start() {
	local log
	if [ -n "$terminal" ]; then
		run_shell -t -e none <&0 &
	elif [ -n "$lab" ]; then
		log=$(per_device anrsnoop.log)
		open_log "$log" || return
		say "its output goes to $log"
		run_shell -T <&9 2>&1 >&7 | label_errors &
	else
		run_shell -T <&9 | copy_output &
	fi
}

# A second signal gives up on the devices, unless it is a twin of the first, as timeout(1) sends.
# shellcheck disable=SC2317 # a trap
stop() {
	interrupted=yes
	if [ -z "$stopped_at" ]; then
		stopped_at=$SECONDS
		exec 8>&-
		# The run may be so young that it has not written its pid yet.
		[ -z "$terminal" ] || on_device "$as_root 'cd $folder/in || exit
			[ -s pid ] || sleep 3; kill \$(cat pid)'" &>/dev/null
	elif [ $((SECONDS - stopped_at)) -ge 2 ]; then
		# shellcheck disable=SC2046 # a word for each pid
		kill -KILL $(jobs -p) 2>/dev/null
	fi
}

run_all() {
	local i settings=
	[ -z "$terminal" ] || settings=$(stty -g)
	# Every adb reads this pipe, and only we hold its other end: it closes even if we are killed.
	mkfifo "$work/lifeline" && exec 8<>"$work/lifeline" || return
	exec 9<"$work/lifeline"
	trap stop HUP INT TERM
	for i in "${!root_commands[@]}"; do
		use_device "$i"
		start || continue
		# From here on the folder may hold a recording, so only finish() removes it.
		started[i]=yes
	done
	while interrupted=; wait; [ -n "$interrupted" ]; do :; done
	exec 8>&- 9<&-
	trap 'exit 1' HUP INT TERM
	[ -z "$settings" ] || stty "$settings" 2>/dev/null
	return 0
}

is_recording() {
	[ -f "$1" ] && [ "$(head -c 4 -- "$1" | od -An -tx1 | tr -d ' ')" = 89414e52 ]
}

# Or `anrsnoop report FILE*` would mix two runs.
remove_old_parts() {
	local old
	for old in "$1".[0-9]*; do
		[[ ! ${old#"$1"} =~ ^\.[0-9]+$ ]] || ! is_recording "$old" || rm -f -- "$old"
	done
}

# fetch_recording DEVICE_FOLDER FILE: one with a size cap has numbered parts, FILE.1 and so on.
# Nothing here is replaced until all of them have come. Lists them in $fetched.
fetch_recording() {
	local names name private
	fetched=()
	names=$(on_device "ls $1") && private=$(private_folder_beside "$2") || return
	for name in $names; do
		[[ $name =~ ^recording(\.[0-9]+)?$ ]] || continue
		fetched+=("$2${name#recording}")
		"$adb" -s "$serial" pull "$1/$name" "$private/${2##*/}${name#recording}" \
			</dev/null >/dev/null || { rm -rf -- "$private" && return 1; }
	done
	[ ${#fetched[@]} != 0 ] || { rmdir -- "$private" && return; }
	[ -z "$overwrite" ] || remove_old_parts "$2"
	chmod 600 "$private"/* && move_out "$private" || return
	for name in "${fetched[@]}"; do
		say "fetched $name"
	done
}

# Returns anrsnoop's exit code. adb's own says nothing: some versions exit with 0 when unplugged.
finish() {
	local status fix="reconnect the device"
	[ -z "$recording" ] || fix="$fix, then: adb -s $serial pull $folder/out"
	status=$(on_device "cat $folder/status" 2>/dev/null)
	[[ $status =~ ^[0-9]+$ ]] || problem "lost the device" \
		"the connection ended before anrsnoop did" "$fix" || return
	[ -z "$recording" ] || fetch_recording "$folder/out" "$(per_device "$recording")" ||
		problem "cannot fetch the recording" "adb pull failed" "$fix" || return
	started[index]=
	return "$status"
}

# shellcheck disable=SC2317 # a trap
clean_up() {
	local i
	for i in "${!folders[@]}"; do
		use_device "$i"
		[ -z "${ports[i]}" ] || "$adb" -s "$serial" forward --remove "tcp:${ports[i]}" &>/dev/null
		[ -n "${started[i]}" ] || on_device "rm -rf $folder" &>/dev/null
	done
	ports=()
	[ -z "$lab" ] || write_targets
	rm -rf "$work"
}

main() {
	local i code status=0
	adb=${ADB:-adb}
	# A file's name may start with a dot.
	shopt -s dotglob
	socket_name='' wanted_port=''
	lab='' binary='' recording='' overwrite='' metrics='' terminal='' serial='' stopped_at=''
	serials=() flags=() input_flags=() input_files=()
	# By device, as in $serials.
	folders=() root_commands=() ports=() started=()

	parse_options "$@"
	choose_devices || exit 1
	[ -z "$lab" ] || write_targets 2>/dev/null || problem "cannot write $lab" \
		"its folder is missing or read-only" "name a file in a folder that you can write to" ||
		exit 1
	# A terminal would merge stderr into stdout and end lines with CR LF.
	[ -z "$lab" ] && [ -t 0 ] && [ -t 1 ] && [ -t 2 ] && terminal=yes
	work=$(mktemp -d) || exit 1
	trap clean_up EXIT
	for i in "${!serials[@]}"; do
		use_device "$i"
		prepare || status=1
	done
	[ -z "$lab" ] || write_targets
	run_all || exit 1
	for i in "${!root_commands[@]}"; do
		use_device "$i"
		finish
		code=$?
		# A device that failed outweighs another's --fail-on.
		[ $code = 0 ] || [ $status = 1 ] || status=$code
	done
	exit $status
}

main "$@"
