#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
# Stands in for getprop on Android 13.
[ "$1" != ro.build.version.sdk ] || echo 33
