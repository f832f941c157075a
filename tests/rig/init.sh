#!/bin/busybox sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=dash
# The guest's first process: runs each job of /jobs, and sends what it leaves to the host.

/bin/busybox mkdir -p /proc /sys /dev /tmp /out /sbin /usr/bin /usr/sbin /system/bin
/bin/busybox --install -s /bin
export PATH=/bin
ln -s /bin/busybox /system/bin/sh
chmod 1777 /tmp
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
mkdir /dev/pts
mount -t devpts devpts /dev/pts
mount -t tracefs tracefs /sys/kernel/tracing
mount -t cgroup2 cgroup2 /sys/fs/cgroup

while read -r module parameters; do
	# shellcheck disable=SC2086 # the parameters are separate words
	insmod "/modules/$module.ko" $parameters
done </modules/order
mkdir /dev/binderfs
mount -t binder binder /dev/binderfs 2>/dev/null
for device in binder hwbinder vndbinder; do
	[ ! -e /dev/binderfs/$device ] || ln -sf binderfs/$device /dev/$device
	[ ! -e /dev/$device ] || chmod 666 /dev/$device
done

until [ -e /dev/vport0p1 ] || [ -e /dev/vport1p1 ]; do sleep 0.1; done
for port in /dev/vport*p1; do exec 9>"$port"; done

while read -r job timeout_s <&8; do
	mkdir -m 777 "/out/$job"
	cd "/out/$job" || break
	echo "@@ begin $job"
	# A mount namespace of its own undoes whatever the job hides or doctors.
	WORKLOAD_TIMEOUT_S=$timeout_s unshare -m sh "/jobs/$job" >script.log 2>&1 8<&- 9>&- &
	script=$!
	(sleep "$timeout_s" && touch timed-out && kill -KILL "$script") 8<&- 9>&- &
	wait "$script"
	echo $? >script.status
	# This is the guest's init, so that is every process that the job left behind.
	kill -KILL -1
	wait
	echo 0 >/proc/sys/kernel/kptr_restrict
	dmesg -c >kernel.log
	cd /out && tar -c "$job" >&9 && rm -rf "$job"
	echo "@@ end $job"
done 8</jobs/order 2>/dev/null
poweroff -f
