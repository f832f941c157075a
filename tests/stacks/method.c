// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/* Stands in for a compiled Java method. It keeps no frame pointer, as ART's code does not. */

long method(long (*next)(void));

long method(long (*next)(void))
{
	return next() + 1;
}
