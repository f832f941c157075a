#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Prints the folder of one of Android's own parts. Each is built from Debian's packages once for
# each recipe, and kept in the cache.
#   source        Android 13's source
#   native ARCH   libandroid.a and its headers; bin/ with logd, servicemanager and dumpsys
#   java          core.jar, the class library; classes/, the same for javac; dx/, a dex compiler
#   art ARCH      ART 11, and every library that it loads
set -eu
here=$(cd "$(dirname "$0")" && pwd)
scripts=$here/../../../scripts
# shellcheck source=scripts/debian-apt.sh
. "$scripts/debian-apt.sh"

case $* in
source | java) ;;
'native arm64' | 'art arm64') triple=aarch64-linux-gnu debian=arm64 ;;
'native x86_64' | 'art x86_64') triple=x86_64-linux-gnu debian=amd64 ;;
*)
	echo "usage: build.sh source | java | native ARCH | art ARCH, with arm64 or x86_64" >&2
	exit 2
	;;
esac

run_make() {
	MAKEFLAGS='' make -s -j "$(nproc)" HERE="$here" TRIPLE="$triple" -f "$@"
}

build_source() {
	"$scripts/debian-source.sh" trixie android-platform-tools
}

build_native() {
	aosp=$(build_source)
	# The aidl of bookworm and trixie is too old for enums.
	aidl=$("$scripts/debian-root.sh" forky amd64 aidl)
	echo "Building Android's InputDispatcher, libbinder, logd and dumpsys for $1 (a minute)"
	run_make "$here/native.mk" AOSP="$aosp" AIDL="$aidl" NATIVE=result
}

build_java() {
	aosp=$(build_source)
	libcore=$("$scripts/debian-source.sh" bookworm android-platform-libcore)
	icu=$("$scripts/debian-root.sh" bookworm amd64 libicu4j-java)
	echo "Building Android's class library (1 minute)"
	PATH=/usr/lib/jvm/java-17-openjdk-amd64/bin:$PATH
	javac="javac -J-XX:TieredStopAtLevel=1 -nowarn -XDsuppressNotes -encoding utf8"
	mkdir -p result/dx result/classes
	find "$aosp/dalvik/dx/src" -name '*.java' >dx-sources
	$javac -d result/dx @dx-sources
	"$here/libcore.py" "$libcore" "$icu/usr/share/java/icu4j.jar"
	$javac -g -source 8 -target 8 -bootclasspath result/classes -extdirs '' -cp icu.jar \
		-proc:none -d result/classes @sources
	cp -r "$libcore/ojluni/src/main/resources/." result/classes
	env -C "$libcore/luni/src/main/java" \
		find . -name '*.properties' -exec cp --parents {} "$PWD/result/classes" ';'
	java -XX:TieredStopAtLevel=1 -cp result/dx com.android.dx.command.Main --dex --core-library \
		--min-sdk-version=28 --output=result/core.jar result/classes
}

# A guest has no libraries of its own.
add_library() {
	[ -e "result/$1" ] ||
		cp -L "$(find "$root/usr/lib" "$root/lib" -name "$1" | head -n 1)" result
	case " $added " in *" $1 "*) return ;; esac
	added="$added $1"
	for needed in $(readelf -d "result/$1" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'); do
		add_library "$needed"
	done
}

build_art() {
	art=$("$scripts/debian-source.sh" bookworm android-platform-art)
	libcore=$("$scripts/debian-source.sh" bookworm android-platform-libcore)
	root=$("$scripts/debian-root.sh" bookworm "$debian" android-libart android-libbacktrace \
		android-libnativebridge android-libnativeloader android-libbase-dev \
		android-libziparchive-dev android-liblog-dev android-libnativehelper-dev \
		android-libboringssl-dev libicu-dev libexpat1-dev liblz4-1 p7zip-full)
	echo "Building the class library's native half for $1 (half a minute)"
	mkdir result
	run_make "$here/art.mk" ART="$art" LIBCORE="$libcore" ROOT="$root"
	added=
	# Debian's libart names none of the libraries that it needs.
	for library in libopenjdk.so libsigchain.so.0 libbacktrace.so.0 libnativebridge.so.0 \
		libnativeloader.so.0 liblz4.so.1; do
		add_library $library
	done
}

case $1 in
source) build_source && exit ;;
native) recipe='*.cpp flags.mk native.mk native-shims' ;;
java) recipe=libcore.py ;;
art) recipe='art.mk libcore-shims' ;;
esac
# shellcheck disable=SC2086 # a list of patterns
version=$(cd "$here" && find build.sh $recipe -type f | LC_ALL=C sort | xargs cat | digest)
cached "$cache/android/$1${2:+-$2}-$version" "build_$1" "${2:-}"
