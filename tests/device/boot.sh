# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=dash
# Makes a guest look like a device: adbd, su, Android's shell, getprop, /data/local/tmp.
# usage: boot.sh UID    The user that adbd starts as.

ip link set lo up
ip address add 10.0.2.15/24 dev eth0
ip link set eth0 up
ln -sf /device/mksh /bin/sh
cat >/system/bin/getprop <<'END'
#!/bin/sh
[ "$1" != ro.build.version.sdk ] || echo 34
END
chmod 755 /system/bin/getprop
mkdir -p /data/local/tmp
chown 2000:2000 /data/local/tmp
chmod 771 /data/local/tmp
rm /bin/su
cp /device/su /bin/su
chmod 4755 /bin/su

uid=$1
cd / || exit
# Like Android's init, this restarts adbd, and as root once it has been asked to. Whatever adbd has
# left in its cgroup is killed.
group=/sys/fs/cgroup/adbd
while :; do
	mkdir -p $group
	(
		echo 0 >$group/cgroup.procs
		exec /device/su "$uid" /adbd/ld-linux-x86-64.so.2 --library-path /adbd /adbd/adbd
	) &
	echo $! >/adbd.pid
	wait $!
	echo 1 >$group/cgroup.kill
	[ ! -e /tmp/adb-root ] || uid=0
	sleep 0.2
done
