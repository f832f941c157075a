#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Stands in for `debuggerd -j PID`: asks ART for its dump, and relays it from ART's log.

echo "$*" >>debuggerd.calls
case $(tr -d '\0' <"/proc/$2/cmdline") in
*hanging) exec sleep 60 ;;
*failing) echo "libdebuggerd_client: timeout expired" && exit 1 ;;
esac
start=$(($(wc -c <zygote.log) + 1))
kill -QUIT "$2"
until tail -c +$start zygote.log | grep -q -- "----- end $2 -----"; do sleep 0.05; done
tail -c +$start zygote.log | sed -n "s/^[^]]* $2 [^]]*\] //p"
