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

# snapshot NAME: what anrsnoop's threads have used so far.
# shellcheck disable=SC2154 # snoop_start sets snoop
snapshot() {
	cat /proc/"$snoop"/task/*/schedstat >"$1.schedstat"
	cat /proc/"$snoop"/task/*/status >"$1.status"
	cat /proc/"$snoop"/fdinfo/* >"$1.fdinfo"
	cat "/proc/$snoop/stat" >"$1.stat"
	cat /proc/uptime >"$1.uptime"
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
