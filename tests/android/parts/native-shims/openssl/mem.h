// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* The dispatcher compares signatures with this. */
#pragma once

#define CRYPTO_memcmp memcmp
