#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Stands in for `debuggerd -j PID`: prints ART's format for the threads that PID really has.

pid=$2
name=$(tr -d '\0' <"/proc/$pid/cmdline")
echo "$1 $pid $(cut -d' ' -f1 /proc/uptime)" >>debuggerd.calls
case $name in
*hanging) exec sleep 60 ;;
*failing) echo "libdebuggerd_client: timeout expired" && exit 1 ;;
esac
sleep 0.2

printf '\n----- pid %s at 2025-03-01 10:00:00.123456789+0000 -----\n' "$pid"
printf 'Cmd line: %s\nABI: '"'arm64'"'\nHeap: 45%% free, 12MB/22MB\n\n' "$name"
echo "DALVIK THREADS (9):"
id=0
for task in "/proc/$pid/task/"*; do
	id=$((id + 1))
	tid=${task##*/}
	cat <<-END
		"$(cat "$task/comm")" prio=5 tid=$id Native
		  | group="main" sCount=1 ucsCount=0 flags=1 obj=0x72a1b2c8 self=0xb400007a2c27c380
		  | sysTid=$tid nice=0 cgrp=top-app sched=0/0 handle=0x7b5b8f84f8
		  | held mutexes=
		  native: #00 pc 0009e2f4  /apex/com.android.runtime/lib64/bionic/libc.so (syscall+28)
		  at com.example.Thread$tid.work(Work.java:42)
		  - locked <0x0e2c3a7b> (a java.lang.Object)
		  at java.lang.Thread.run(Thread.java:1012)

	END
done
echo "----- end $pid -----"
