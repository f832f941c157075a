# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Writes a man page from a program's --help, so that the two cannot differ.
# usage: awk -v version=VERSION -f man-page.awk HELP ROFF
# ROFF's first line is the NAME section; the rest follows the help.

function roff(text) {
	gsub(/\\/, "\\e", text)
	gsub(/-/, "\\-", text)
	gsub(/'/, "\\(aq", text)
	return (text ~ /^\./ ? "\\&" : "") text
}

function add(text) {
	page = page text "\n"
}

function end_block() {
	if (verbatim)
		add(".fi")
	verbatim = 0
}

function add_row(line,    term) {
	sub(/^ +/, "", line)
	# A term is flags or a command, then words in capitals or with a bar.
	match(line, /^(-., )?[^ ]+( [^ a-z]+| [a-z]+\|[a-z|]+)*( |$)/)
	term = substr(line, 1, RLENGTH)
	line = substr(line, RLENGTH + 1)
	sub(/ $/, "", term)
	sub(/^ +/, "", line)
	add(".TP\n\\fB" roff(term) "\\fR")
	if (line != "")
		add(roff(line))
}

NR != FNR && FNR == 1 {
	end_block()
	printf ".TH %s 1 \"\" \"anrsnoop %s\"\n.SH NAME\n%s\n%s", toupper(name), version, $0, page
	next
}
NR != FNR { print; next }

/^Usage: / {
	name = $2
	add(".SH SYNOPSIS\n" roff(substr($0, 8)) "\n.SH DESCRIPTION")
	fresh = 1
	next
}
/^$/ { end_block(); after_gap = 1; next }
after_gap && /^[A-Z][^.]*:$/ {
	add(".SH " toupper(substr($0, 1, length($0) - 1)))
	if (verbatim = $0 == "Examples:")
		add(".nf")
	after_gap = 0
	next
}
verbatim { add(roff(substr($0, 3))); next }
/^(  |      )[^ ]/ { add_row($0); next }
/^Exit codes: / { add(".SH EXIT STATUS\n" roff(substr($0, 13))); after_gap = 0; next }
{
	if (after_gap && !fresh)
		add(".SH NOTES")
	sub(/^ +/, "")
	add(roff($0))
	after_gap = fresh = 0
}
