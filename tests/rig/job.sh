# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=dash disable=SC2086
# What a scenario's script can call in the guest. The current folder goes back to the host.

# More words for every anrsnoop that is started from here, set by run.py --extra-args.
EXTRA_ARGS=${EXTRA_ARGS:-}

# await_ready PID: returns once that anrsnoop rests in its event loop, or has exited.
await_ready() {
	local call
	while kill -0 "$1" 2>/dev/null; do
		call=
		read -r call _ <"/proc/$1/syscall"
		# The epoll waits of arm64 and x86-64. Linux 5.10's wchan can read 0.
		case $call in 22 | 232 | 281 | 441) return ;; esac
		sleep 0.2
	done
}

# snoop_start ARG...: starts anrsnoop, into the files stdout and stderr. Its pid is $snoop.
snoop_start() {
	anrsnoop "$@" $EXTRA_ARGS >stdout 2>stderr &
	snoop=$!
	await_ready "$snoop"
}

# snoop_wait: waits for anrsnoop to exit by itself, and keeps its exit code.
snoop_wait() {
	wait "$snoop"
	echo $? >status
}

# snoop_stop [SIGNAL]
snoop_stop() {
	kill "-${1:-TERM}" "$snoop"
	snoop_wait
}

# snoop_start_as NAME ARG...: one of several at once. The check reads it as run.command(NAME).
snoop_start_as() {
	local name="$1"
	shift
	anrsnoop "$@" $EXTRA_ARGS >"$name.stdout" 2>"$name.stderr" &
	snoops="${snoops:-} $name:$!"
	await_ready $!
}

snoop_stop_all() {
	local each
	for each in $snoops; do
		kill "${each#*:}"
		wait "${each#*:}"
		echo $? >"${each%:*}.status"
	done
	snoops=
}

# capture NAME COMMAND...: runs a command to its end. The check reads it as run.command(NAME).
capture() {
	local name="$1"
	shift
	"$@" >"$name.stdout" 2>"$name.stderr"
	echo $? >"$name.status"
}

# play_as NAME SCENARIO [ARG...]: runs a workload scenario, whose records are run.part(NAME).
play_as() {
	local name="$1"
	shift
	workload "$@" >"$name.records"
	# anrsnoop finds a closed channel at its next sweep.
	sleep 0.5
}

# play SCENARIO [ARG...]
play() {
	play_as "$1" "$@"
}

# play_until_prepared SCENARIO [ARG...]: returns when the workload is in await_tracer().
play_until_prepared() {
	play "$@" &
	player=$!
	until [ -e prepared ] || ! kill -0 "$player"; do sleep 0.2; done
}

# play_on: lets that workload run to its end.
play_on() {
	touch tracing
	wait "$player"
}
