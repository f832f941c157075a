# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=dash
# What the benchmarks add to tests/rig/job.sh.

TRACING=/sys/kernel/tracing

set_ftrace_events() {
	local event
	for event in sched/sched_switch sched/sched_waking binder/binder_transaction \
		binder/binder_transaction_received binder/binder_transaction_alloc_buf; do
		echo "$1" >"$TRACING/events/$event/enable" || exit
	done
}

# The kernel's side of Perfetto. Nobody reads the buffer, so its daemons' cost is left out.
perfetto_start() {
	chmod 755 "$TRACING"
	chmod 222 "$TRACING/trace_marker"
	set_ftrace_events 1
}

perfetto_stop() {
	set_ftrace_events 0
}

# As the rig's play, but a woken thread never preempts its waker. So each side of a round trip goes
# to sleep, as it does on many cores, and every tracer sees the same context switches.
play() {
	workload bench_in_turns "$@" >>"$1.records" || exit
	sleep 0.5
}

# family PID...: these processes, and all that they have started.
family() {
	local pid
	for pid; do
		echo "$pid"
		# shellcheck disable=SC2046 # a list of pids
		family $(cat /proc/"$pid"/task/*/children)
	done
}

# snapshot NAME [PID...]: what these processes and their children have used so far. By default,
# anrsnoop and its workers.
# shellcheck disable=SC2154 # snoop_start sets snoop
snapshot() {
	local name="$1" pid
	shift
	[ $# != 0 ] || set -- "$snoop"
	for pid in $(family "$@"); do
		cat /proc/"$pid"/task/*/schedstat >>"$name.schedstat"
		cat /proc/"$pid"/task/*/status >>"$name.status"
		cat "/proc/$pid/smaps_rollup" >>"$name.smaps"
	done
	cat /proc/"$1"/fdinfo/* >"$name.fdinfo"
	cat "/proc/$1/stat" >"$name.stat"
	cat /proc/uptime >"$name.uptime"
}

# await_file NAME: returns once the workload has made it, or has ended.
# shellcheck disable=SC2154 # play_until_prepared sets player
await_file() {
	until [ -e "$1" ] || ! kill -0 "$player"; do sleep 0.2; done
}

logd_start() {
	mkdir -p /dev/socket && mount -t tmpfs none /dev/socket
	# It closes its stdout when it is ready.
	# shellcheck disable=SC2034 # the scripts use it
	logd=$(logd & echo $!)
	# Perfetto asks for the last entry, and logd sends nothing ever after if there is none.
	workload log_chatter 10 1
}

# The pids of Perfetto's two daemons and its client are $daemons.
daemons_start() {
	local run="/perfetto/ld-linux-aarch64.so.1 --library-path /perfetto"
	chmod 755 "$TRACING"
	chmod 222 "$TRACING/trace_marker"
	$run /perfetto/traced 2>traced.log &
	daemons=$!
	sleep 1
	$run /perfetto/traced_probes 2>traced_probes.log &
	daemons="$daemons $!"
	sleep 1
	$run /perfetto/perfetto --txt -c /perfetto.txtpb -o trace 2>perfetto.log &
	client=$!
	daemons="$daemons $client"
	sleep 3
	cat "$TRACING/buffer_total_size_kb" >ftrace.kb
}

daemons_stop() {
	cat "$TRACING/per_cpu/cpu0/stats" >ftrace.stats
	kill "$client"
	wait "$client"
}

# As snoop_start, but the file `arrivals` says when a reader of the output got each part of it.
snoop_start_stamped() {
	mkfifo pipe
	workload bench_stamp <pipe >stdout 2>arrivals &
	anrsnoop "$@" >pipe 2>stderr &
	snoop=$!
	await_ready "$snoop"
}

bpftrace_start() {
	mount -t debugfs debugfs /sys/kernel/debug
	bpftrace -f json "$1" >stdout 2>stderr &
	snoop=$!
	await_ready "$snoop"
}
