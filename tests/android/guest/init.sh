# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=dash
# Starts the small Android in a guest. A job's script sources this.

# start_daemon COMMAND...: returns once it has closed its stdout.
start_daemon() {
	: "$("$@" &)"
}

# What a device has at these places, for this job alone.
android_mount() {
	local folder
	for folder in /dev/socket /data /system/bin /system/framework /etc; do
		mkdir -p $folder && mount -t tmpfs none $folder
	done
	ln -s /bin/busybox /system/bin/sh
	ln -s /android/bin/dumpsys /system/bin/
	ln -s /android/guest/getprop.sh /system/bin/getprop
	ln -s /android/guest/debuggerd.sh /system/bin/debuggerd
	ln -s /android/framework.jar /system/framework/
	mkdir /data/dalvik-cache
	# ART looks its user up.
	for uid in 0 $(seq 10100 10199); do echo "u$uid:x:$uid:$uid::/data:/bin/sh"; done >/etc/passwd
}

zygote() {
	local preload=
	# Debian's libart names none of the libraries that it needs.
	[ $# = 0 ] || preload="libsigchain.so.0 libpthread_stack.so libart.so.0 libnativehelper.so.0
		libbacktrace.so.0 libnativebridge.so.0 libnativeloader.so.0 libziparchive.so.0
		libbase.so.0 liblog.so.0 liblz4.so.1 libz.so.1"
	export ANDROID_ROOT=/system ANDROID_RUNTIME_ROOT=/system ANDROID_ART_ROOT=/system \
		ANDROID_I18N_ROOT=/system ANDROID_TZDATA_ROOT=/system ANDROID_DATA=/data
	# Apps write their names over this long path.
	LD_LIBRARY_PATH=/android/lib LD_PRELOAD=$(echo "$preload" | xargs) \
		exec /android/bin/../bin/../bin/../bin/../bin/../bin/zygote "$@" 2>>zygote.log
}

# android_start SESSION [java]: returns once system_server waits for anrsnoop.
android_start() {
	android_mount
	start_daemon /android/bin/logd
	/android/bin/servicemanager &
	start_daemon zygote ${2:+"$2"}
	/android/bin/system_server <"$1" >android.records &
	system_server=$!
	until [ -e prepared ] || ! kill -0 $system_server; do sleep 0.1; done
}

# android_play: lets the session run to its end.
android_play() {
	touch tracing
	wait "$system_server" || echo '{"type":"end","ok":false}' >>android.records
	# anrsnoop finds a closed channel at its next sweep.
	sleep 0.5
}
