#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Makes the file for `anrsnoop --btf` from a kernel's ELF files, of any architecture.
set -eu
export LC_ALL=C

usage() {
	cat <<END
Usage: ${0##*/} VMLINUX [MODULE...] OUT

Writes the kernel's types to OUT, for anrsnoop --btf OUT. VMLINUX is the ELF
kernel of the device's exact build, with a .BTF section or with DWARF. If the
binder driver is a module, name its .ko file too.
END
}

fail() {
	printf '%s: %s\n  cause: %s\n  fix:   %s\n' "${0##*/}" "$1" "$2" "$3" >&2
	exit 1
}

need() {
	command -v "$1" >/dev/null || fail "cannot run $1" "it is not installed" "install $2"
}

is_elf() {
	[ -f "$1" ] && [ "$(head -c 4 "$1" | tr -d '\0\177')" = ELF ]
}

# section NAME: its offset and size in $work/sections, in hexadecimal, unless it has no contents.
section() {
	sed 's/^.*\] //' "$work/sections" |
		awk -v name="$1" '$1 == name && $2 != "NOBITS" && $5 !~ /^0*$/ { print $4, $5 }'
}

# extract FILE OUT [BASE]: a module's types continue those of BASE.
extract() {
	[ -r "$1" ] || fail "cannot read $1" "it is missing or unreadable" "check the name"
	is_elf "$1" || fail "cannot use $1" "it is no ELF file" \
		"unpack it if it is compressed; Image and boot.img will not do: take vmlinux from the same build"
	if ! readelf -SW "$1" >"$work/sections" 2>"$work/errors" || grep -q Error "$work/errors"; then
		fail "cannot use $1" "it is damaged or cut short" "download it again"
	fi
	place=$(section .BTF)
	# A module with .BTF.base continues that, and not the kernel's types.
	if [ -n "$place" ] && [ -z "$(section .BTF.base)" ]; then
		tail -c +$((0x${place% *} + 1)) "$1" | head -c $((0x${place#* })) >"$2"
	elif [ -n "$(section .debug_info)" ]; then
		need pahole "pahole (on some systems: dwarves)"
		pahole --skip_encoding_btf_vars ${3:+"--btf_base=$3"} --btf_encode_detached="$2" -- "$1" ||
			rm -f "$2"
		[ -s "$2" ] || fail "cannot convert the DWARF of $1" "pahole failed" \
			"see its message above; it must be version 1.22 or newer"
	else
		fail "cannot use $1" "it has neither DWARF nor a .BTF section that can stand alone" \
			"take the unstripped file of the same build"
	fi
}

case ${1:-} in -h | --help) usage && exit 0 ;; esac
if [ $# -lt 2 ]; then
	usage >&2
	exit 2
fi
for out; do :; done
! is_elf "$out" || fail "will not overwrite $out" "it is an ELF file, so it is likely an input" \
	"name the file to write last"
if [ -d "$out" ] || [ ! -w "$(dirname "$out")" ]; then
	fail "cannot write $out" "it is a folder, or its folder is missing or read-only" \
		"name a file that you can write"
fi
need readelf binutils
need python3 python3

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' HUP INT TERM

# Each input's name leaves the front of the list, and returns at its end with its types' file.
count=$(($# - 1)) index=0 base=
while [ $index -lt $count ]; do
	extract "$1" "$work/$index.btf" "$base"
	set -- "$@" "$1" "$work/$index.btf"
	shift
	index=$((index + 1)) base=$work/0.btf
done
shift
python3 "$(dirname "$(readlink -f "$0")")/merge-btf.py" "$@" >"$work/merged"
cp "$work/merged" "$out"
echo "Wrote $out. Use it with: anrsnoop-adb --btf $out"
