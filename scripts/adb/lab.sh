# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash disable=SC2154,SC2034 # the variables are shared with anrsnoop-adb.sh
# anrsnoop-adb --lab. A subshell tends each device, and tells the main shell through files in
# $work/NUMBER: its `port`, its exit `code`, and its `state`: busy, away, refused or ended.

LONGEST_RETRY_S=120

# per_device FILE [MARK]: run.anr becomes run-SERIAL.anr, with the mark before the dot.
per_device() {
	local name=${1##*/} ending=
	[[ $name != ?*.* ]] || ending=.${name##*.}
	printf '%s' "${1%"$ending"}-${serial//[^[:alnum:]._-]/_}$2$ending"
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

label_errors() {
	local line
	while IFS= read -r line; do
		printf '%s: %s\n' "$serial" "$line" >&2
	done
}

# The seconds of the last -d among the flags, rounded up, or nothing.
duration_s() {
	local word before='' value=''
	for word in "${flags[@]}"; do
		case $before in -d | --du*=*) ;; --du*) before=-d ;; esac
		case $word in -d?*) value=${word#-d} ;; --du*=*) value=${word#*=} ;; esac
		[ "$before" != -d ] || value=$word
		before=$word
	done
	[ -z "$value" ] || LC_ALL=C awk '{
		gsub(/[ \t]/, ""); unit = tolower($0); sub(/^[0-9.]*/, "", unit)
		scale = unit == "h" ? 3600 : unit ~ /^m(in)?$/ ? 60 : unit ~ /^(s|sec)?$/ ? 1 : 0.001
		printf "%d", $0 * scale + 0.999 }' <<<"$value"
}

is_over() {
	[ -e "$lab_work/over" ] || ! kill -0 $$ 2>/dev/null ||
		{ [ -n "$deadline" ] && [ $SECONDS -ge "$deadline" ]; }
}

# tell NAME VALUE: in one step, as the main shell may be reading.
tell() {
	echo "$2" >"$work/new" && mv -f "$work/new" "$work/$1"
}

# A device that failed outweighs another's --fail-on.
add_code() {
	[ "$1" = 0 ] || [ "$code" = 1 ] || code=$1
}

# A device's later runs are run-SERIAL+2.anr and so on. No serial's own name has a plus.
name_recording() {
	local old pattern mark
	[ -n "$lab_recording" ] || return 0
	recording=$(per_device "$lab_recording")
	if [ "$runs" = 0 ] && [ -n "$overwrite" ]; then
		pattern=$(per_device "$lab_recording" +)
		for old in "${pattern%+*}"+[0-9]*"${pattern##*+}"*; do
			! is_recording "$old" || rm -f -- "$old"
		done
	fi
	mark=$runs
	while [ "$runs" != 0 ] && { [ "$mark" = "$runs" ] || [ -e "$recording" ]; }; do
		mark=$((mark + 1))
		recording=$(per_device "$lab_recording" "+$mark")
	done
}

run_once() {
	local flags=("${flags[@]}") log
	# The lab's time is up at the same moment for all.
	[ -n "$punctual" ] || [ -z "$deadline" ] ||
		flags+=(-d "$((deadline > SECONDS ? deadline - SECONDS : 1))")
	log=$(per_device anrsnoop.log)
	name_recording
	open_log "$log" && prepare || return
	say "its output goes to $log"
	started=yes runs=$((runs + 1))
	tell port "$port"
	run_shell -T <&9 2>&1 >&7 | label_errors &
	jobs -p >"$work/jobs"
	wait
	rm -f "$work/jobs"
	# adb can give a lost device's port to another. Nothing ever listens on this one.
	tell port 0
}

# What became of a run: its status file, `running`, `vanished` or `wiped`. A device may not have
# noticed that its connection was cut, so a run that goes on is told to stop.
ask_for_end() {
	on_device "$as_root $(quote "cd $folder 2>/dev/null || exec echo wiped
		grep -qs $folder /proc/\$(cat pid)/cmdline && kill \$(cat pid) && exec echo running
		chown -R \$(stat -c %u .) out; cat status || echo vanished")" 2>/dev/null
}

# Fetches what the last run has left. Sets $ended unless a lost connection or a reboot stopped it.
settle_run() {
	local end
	get_root 2>/dev/null && end=$(ask_for_end)
	case $end in
	[0-9]*' told') add_code "${end% told}" ;;
	[0-9]*) add_code "$end" && ended=yes ;;
	vanished | wiped)
		say "its last run was cut short, as by a reboot"
		add_code 1
		;;
	*) return 1 ;;
	esac
	if [ -z "$recording" ] || [ "$end" = wiped ] || fetch_recording "$folder/out" "$recording"; then
		started=
	else
		explain_loss "cannot fetch the recording" "adb pull failed" || add_code 1
	fi
	release_device
}

take_a_step() {
	if [ "$("$adb" -s "$serial" get-state 2>/dev/null </dev/null)" != device ]; then
		[ "$state" = away ] || say "waiting for it: see adb devices"
		state=away retry_s=2 retry_at=0
		tell state away
		sleep 1
	elif [ $SECONDS -lt "$retry_at" ]; then
		sleep 1
	else
		state=busy
		tell state busy
		if [ -n "$started" ]; then
			settle_run || sleep 1
		elif ! run_once; then
			release_device
			# One that comes later may still be booting.
			[ -n "$punctual" ] && state=refused || state=away
			tell state "$state"
			retry_at=$((SECONDS + retry_s))
			retry_s=$((2 * retry_s < LONGEST_RETRY_S ? 2 * retry_s : LONGEST_RETRY_S))
		fi
	fi
	punctual=
}

tend_device() {
	local state='' ended='' runs=0 retry_s=2 retry_at=0
	trap '' HUP INT TERM
	trap - EXIT
	exec 8>&-
	while take_a_step; [ -z "$ended" ] && ! is_over; do :; done
	[ -z "$started" ] || { finish; add_code $?; }
	[ "$runs" != 0 ] || { say "anrsnoop has not run on it" && add_code 1; }
	release_device
	tell code "$code"
	tell state ended
}

admit_devices() {
	local name known
	[ ${#serials[@]} = 0 ] || connected=("${serials[@]}")
	for name in "${connected[@]}"; do
		for known in "${tended[@]}"; do
			[ "$known" != "$name" ] || continue 2
		done
		mkdir "$work/${#tended[@]}" && echo busy >"$work/${#tended[@]}/state" || return
		serial=$name work=$work/${#tended[@]} tend_device &
		tended+=("$name")
	done
	punctual=
}

# The ports change from run to run, so the serial is the instance and a series goes on.
print_targets() {
	local i name separator=
	printf '['
	for i in "${!tended[@]}"; do
		[ -e "$work/$i/port" ] || continue
		name=${tended[i]//[\"\\]/_}
		printf '%s\n  {"targets": ["127.0.0.1:%s"], ' "$separator" "$(<"$work/$i/port")"
		printf '"labels": {"device": "%s", "instance": "%s"}}' "$name" "$name"
		separator=,
	done
	printf '\n]'
}

write_targets() {
	local private targets
	targets=$(print_targets)
	[ "$targets" != "$written_targets" ] || return 0
	private=$(private_folder_beside "$lab") && echo "$targets" >"$private/${lab##*/}" &&
		move_out "$private" && written_targets=$targets
}

# A command that ends by itself, such as doctor, does not wait for a device that is away.
has_work() {
	case $(cat "$work"/*/state 2>/dev/null) in
	*busy*) true ;;
	*ended*) [ -n "$deadline" ] && ! is_over && grep -qs away "$work"/*/state ;;
	*away* | '') ! is_over ;;
	*) false ;;
	esac
}

run_lab() {
	local i
	lab_work=$work lab_recording=$recording code=0 punctual=yes written_targets='' tended=()
	deadline=$(duration_s)
	[ -z "$deadline" ] || deadline=$((SECONDS + deadline))
	write_targets 2>/dev/null || problem "cannot write $lab" "its folder is missing or read-only" \
		"name a file in a folder that you can write to" || return
	trap 'tended=(); write_targets; rm -rf "$work"' EXIT
	open_lifeline && admit_devices || return
	[ ${#tended[@]} != 0 ] || say "waiting for a device: adb devices lists none"
	while [ -z "$stopped_at" ] && has_work; do
		sleep 0.5
		is_over || { list_devices && admit_devices; }
		write_targets
	done
	touch "$work/over"
	await_jobs
	for i in "${!tended[@]}"; do
		add_code "$(cat "$work/$i/code" 2>/dev/null || echo 1)"
	done
	[ ${#tended[@]} != 0 ] || problem "there was no device" "adb devices listed none" \
		"connect one, and turn on USB debugging in its developer options" || return
	return "$code"
}
