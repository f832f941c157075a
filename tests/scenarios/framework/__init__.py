# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
"""Stand-ins for Android's framework: its parcels, its log, and scripts that play them."""
