# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=dash
# Starts and stops the peers in a guest. It adds to tests/rig/job.sh.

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
	workload bench_in_turns "$@" >"$1.records" || exit
	sleep 0.5
}
