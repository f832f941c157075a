# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# shellcheck shell=bash
# Bash completion for anrsnoop and anrsnoop-adb. It reads their --help, so it knows every flag.

_anrsnoop() {
	local program=$1 word=$2 flag=$3 help value words commands each
	help=$("${program%-adb}" --help 2>/dev/null)
	[[ $program != *-adb ]] || help+=$'\n'$("$program" --help 2>/dev/null)
	# Bash splits --flag=value at the sign.
	if [ "$flag" = = ]; then
		flag=${COMP_WORDS[COMP_CWORD - 2]}
	fi
	# The name that the help gives to this flag's value, if it takes one.
	value=$(awk -v flag="$flag" '/^(  |      )-/ {
		term = substr($0, index($0, "-")); sub(/  .*/, "", term); sub(/,/, "", term)
		count = split(term, part, " "); long = part[1] ~ /^--/ ? 1 : 2
		if (count > long && (part[1] == flag || part[long] == flag)) print part[long + 1]
	}' <<<"$help")
	commands=$(sed -n '/^Commands:/,/^$/s/^  \([a-z][a-z-]*\).*/\1/p' <<<"$help")

	case $value in
	FILE | OUT | JAR | DIR) words= ;;
	SERIAL) words=$("${ADB:-adb}" devices 2>/dev/null | sed -n 's/^\([[:alnum:].:_-]*\)\tdevice$/\1/p') ;;
	*'|'*) words=${value//|/ } ;;
	?*) return ;;
	*)
		if [[ $word == -* ]]; then
			words=$(sed -En 's/^  (-., |    )(--[a-z-]+).*/\2/p' <<<"$help" | sort -u)
		else
			words=$commands
			for each in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
				[[ $'\n'$commands$'\n' != *$'\n'"$each"$'\n'* ]] || words=
			done
		fi
		;;
	esac
	if [ -n "$words" ]; then
		mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
	else
		compopt -o filenames 2>/dev/null
		mapfile -t COMPREPLY < <(compgen -f -- "$word")
	fi
}

complete -F _anrsnoop anrsnoop anrsnoop-adb
