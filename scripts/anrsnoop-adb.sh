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
      --lab FILE          run on every device, also one that comes later or
                          returns, and list their metrics in FILE for
                          Prometheus's file_sd_configs
      --detach            start a recording that goes on with the cable out:
                          the newest 200M, for 24h, unless FLAGS say otherwise
      --status            say how that recording is doing
      --collect           fetch what it has, and print the report; FLAGS are
                          those of report, and -w FILE names the copy
      --stop              as --collect, but end the recording first
      --binary FILE       copy this build of anrsnoop
  -h, --help              print this

The file of --write or --report is fetched at the end. The file of --btf or
--framework is copied to the device, if this machine has it. The port of
--metrics is this machine's, on 127.0.0.1: the device serves it through a unix
socket, which its apps cannot use. $ADB names another adb.

Examples:
  anrsnoop-adb doctor                      what does the device support?
  anrsnoop-adb now                         what is stuck, and why?
  anrsnoop-adb --detach                    record a day in a pocket
  anrsnoop-adb --collect --stop            end that, and read its report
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

set_detached() {
	local action=${1/--stop/--collect}
	[ "$1" != --stop ] || stopping=yes
	[ "${detached:-$action}" = "$action" ] || wrong_usage "$detached does not go with $1"
	detached=$action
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
		--detach | --status | --collect | --stop)
			set_detached "$1"
			shift
			;;
		--) shift && break ;;
		*) break ;;
		esac
	done
	[ "$1" != report ] ||
		wrong_usage "report needs no device" "run anrsnoop report on this machine"
	[ -n "$lab" ] || [ ${#serials[@]} -le 1 ] || wrong_usage "several devices need --lab FILE"
	parse_flags "$@"
	[ -z "$lab" ] || [ -z "$detached" ] ||
		wrong_usage "$detached is for one device" "leave out --lab, and name each with -s SERIAL"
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
		--detach | --status | --collect | --stop) set_detached "$1" ;;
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

# An adb server that this starts must not keep the lifeline open.
list_devices() {
	local listing name state
	listing=$("$adb" devices </dev/null 8>&- 9<&-) || return
	connected=()
	while IFS=$'\t' read -r name state; do
		[ -z "$state" ] || connected+=("$name")
	done <<<"$listing"
}

choose_device() {
	serial=${serials[0]:-$ANDROID_SERIAL}
	[ -z "$serial" ] || return 0
	serial=${connected[0]}
	[ -n "$serial" ] || problem "there is no device" "adb devices lists none" \
		"connect one, and turn on USB debugging in its developer options" || return
	[ ${#connected[@]} = 1 ] || problem "which device?" "there are several: ${connected[*]}" \
		"choose one with -s SERIAL or ANDROID_SERIAL, or all with --lab FILE"
}

reach_device() {
	machine=$(on_device 'uname -m' 2>&1) || problem "cannot reach $serial" "${machine%%$'\n'*}" \
		"see adb devices; if it is unauthorized, accept the prompt on its screen"
}

# The kernel's architecture counts: the binary is static, so it needs nothing of Android's ABI.
choose_binary() {
	local arch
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
		program=$binaries/$arch/anrsnoop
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

# A folder that nobody else can write to, from which a file reaches FILE's folder by a rename.
private_folder_beside() {
	mktemp -d "$(dirname -- "$1")/.anrsnoop.XXXXXX"
}

# move_out PRIVATE_FOLDER: given a folder as its target, mv replaces a link and never follows it.
move_out() {
	mv -f -- "$1"/* "$1/../" && rmdir -- "$1"
}

check_recording() {
	local file=$recording old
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
write_arguments() {
	local word words=("${flags[@]}")
	for word in "${input_flags[@]}"; do
		words+=("$word" "$folder/in/${word#--}")
	done
	[ -z "$metrics" ] || words+=(--metrics "unix:$(device_socket)")
	[ -z "$recording" ] || words+=("$recording_flag" "$folder/out/recording")
	# shellcheck disable=SC2016 # for the device's shell
	printf 'action=$1\nset --'
	for word in "${words[@]}"; do
		printf ' %s' "$(quote "$word")"
	done
	printf '\nfolder=%s terminal=%s\ncd %s\n' "$folder" "$terminal" "$DEVICE_TMP"
}

# Without a terminal, the end of stdin is the order to stop. That also holds when the cable is
# pulled: adbd's SIGHUP cannot reach root when adbd is not root.
write_attached_run() {
	cat <<'END'
exec 3<&0
if [ "$terminal" ]; then
	"$folder/in/anrsnoop" "$@" <&3 3<&- &
else
	"$folder/in/anrsnoop" "$@" </dev/null 3<&- &
fi
tool=$!
trap 'again=yes told=told; kill "$tool" 2>/dev/null' HUP INT TERM
if [ -z "$terminal" ]; then
	{ read -r line <&3; kill $$; } >/dev/null 2>&1 &
	listener=$!
fi
echo $$ >"$folder/pid"
while again=; wait "$tool"; code=$?; [ "$again" ]; do status=$code; done
[ "$code" = 127 ] && [ "$status" ] || status=$code
[ -z "$listener" ] || kill "$listener" 2>/dev/null
rm -rf "$folder/in"
chown -R "$(stat -c %u "$folder")" "$folder/out"
echo $status $told >"$folder/status"
END
}

push() {
	local answer
	answer=$("$adb" -s "$serial" push "$1" "$folder/in/$2" </dev/null 2>&1) ||
		problem "cannot copy $1 to the device" "${answer##*$'\n'}" "free some space in $DEVICE_TMP"
}

is_run_folder() {
	[[ $1 =~ ^$DEVICE_TMP/anrsnoop\.[[:alnum:]_.-]+$ ]]
}

# copy_files COMMAND...: it prints the script that runs anrsnoop there.
# Each run has a private folder, so that two runs never replace each other's files.
copy_files() {
	local i
	folder=$(on_device "f=\$(mktemp -d $DEVICE_TMP/anrsnoop.XXXXXX) && mkdir \$f/in \$f/out && echo \$f")
	if ! is_run_folder "$folder"; then
		folder=
		problem "cannot copy to the device" "no folder can be made in $DEVICE_TMP" \
			"free some space there, and wait until the device has booted"
		return
	fi
	for i in "${!input_flags[@]}"; do
		push "${input_files[i]}" "${input_flags[i]#--}" || return
	done
	{ write_arguments && "$@"; } >"$work/run.sh"
	push "$program" anrsnoop && push "$work/run.sh" run.sh &&
		on_device "chmod 755 $folder/in/anrsnoop"
}

# One device keeps the port's number if it is free. In a lab, adb picks the numbers.
forward_metrics() {
	local name socket
	port=$wanted_port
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
	say "metrics are at http://127.0.0.1:$port/metrics"
}

prepare() {
	{ [ -z "$recording" ] || check_recording; } &&
		reach_device && choose_binary && get_root && copy_files write_attached_run &&
		{ [ -z "$metrics" ] || forward_metrics; }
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

# A second signal gives up on the devices, unless it is a twin of the first, as timeout(1) sends.
# shellcheck disable=SC2317 # a trap
stop() {
	interrupted=yes
	if [ -z "$stopped_at" ]; then
		stopped_at=$SECONDS
		: >"$work/over"
		exec 8>&-
		# The run may be so young that it has not written its pid yet.
		[ -z "$terminal" ] || on_device "$as_root 'cd $folder || exit
			[ -s pid ] || sleep 3; [ -e status ] || kill \$(cat pid)'" &>/dev/null
	elif [ $((SECONDS - stopped_at)) -ge 2 ]; then
		# shellcheck disable=SC2046 # a word for each pid
		kill -KILL $(jobs -p; cat "$work"/*/jobs 2>/dev/null) 2>/dev/null
	fi
}

# Every adb reads this pipe, and only we hold its other end: it closes even if we are killed.
open_lifeline() {
	mkfifo "$work/lifeline" && exec 8<>"$work/lifeline" || return
	exec 9<"$work/lifeline"
	trap stop HUP INT TERM
}

await_jobs() {
	while interrupted=; wait; [ -n "$interrupted" ]; do :; done
	exec 8>&- 9<&-
	trap 'exit 1' HUP INT TERM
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

# explain_loss WHAT CAUSE
explain_loss() {
	problem "$1" "$2" "reconnect the device${recording:+, then: adb -s $serial pull $folder/out}"
}

# Returns anrsnoop's exit code. adb's own says nothing: some versions exit with 0 when unplugged.
finish() {
	local status
	status=$(on_device "cat $folder/status" 2>/dev/null)
	[[ ${status% told} =~ ^[0-9]+$ ]] ||
		explain_loss "lost the device" "the connection ended before anrsnoop did" || return
	[ -z "$recording" ] || fetch_recording "$folder/out" "$recording" ||
		explain_loss "cannot fetch the recording" "adb pull failed" || return
	started=
	return "${status% told}"
}

# From a run's start on, its folder may hold a recording, and stays until that has been fetched.
release_device() {
	[ -z "$port" ] || "$adb" -s "$serial" forward --remove "tcp:$port" &>/dev/null
	[ -z "$folder" ] || [ -n "$started" ] || on_device "rm -rf $folder" &>/dev/null
	port='' folder='' started=''
}

run_attached() {
	local settings
	prepare && open_lifeline || return 1
	started=yes
	if [ -n "$terminal" ]; then
		settings=$(stty -g)
		run_shell -t -e none <&0 &
	else
		run_shell -T <&9 | copy_output &
	fi
	await_jobs
	[ -z "$terminal" ] || stty "$settings" 2>/dev/null
	finish
}

# In a checkout, and in an installed tree.
find_own_files() {
	local home
	home=$(dirname "$(dirname "$(readlink -f "$0")")")
	binaries=$home/lib/anrsnoop parts=$home/lib/anrsnoop/adb
	[ ! -f "$home/Makefile" ] || binaries=$home/build parts=$home/scripts/adb
}

has_part() {
	[ -f "$parts/$1" ] || problem "this copy of anrsnoop-adb is incomplete" \
		"$parts/$1 is missing" "run it from a checkout, or install it with make install"
}

main() {
	adb=${ADB:-adb}
	# A file's name may start with a dot.
	shopt -s dotglob
	lab='' detached='' stopping='' binary='' recording='' overwrite='' terminal='' stopped_at=''
	metrics='' socket_name='' wanted_port='' serial='' folder='' port='' started=''
	serials=() flags=() input_flags=() input_files=()

	parse_options "$@"
	find_own_files
	command -v "$adb" >/dev/null || problem "cannot run $adb" "it is not installed" \
		"install Android's platform tools (on Debian: apt install adb), or set ADB" || return
	list_devices && work=$(mktemp -d) || return 1
	trap 'release_device; rm -rf "$work"' EXIT
	if [ -n "$lab" ]; then
		# shellcheck source=scripts/adb/lab.sh
		has_part lab.sh && . "$parts/lab.sh" && run_lab
	elif [ -n "$detached" ]; then
		# shellcheck source=scripts/adb/detached.sh
		has_part detached.sh && . "$parts/detached.sh" && run_detached
	else
		# A terminal would merge stderr into stdout and end lines with CR LF.
		[ -t 0 ] && [ -t 1 ] && [ -t 2 ] && terminal=yes
		choose_device && run_attached
	fi
}

main "$@"
