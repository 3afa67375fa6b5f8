#pragma once

/* Measured values: doubles, with NAN for a missing one. */

#include "base/timestamp.h"

#include <math.h>

/* From here on a 32-bit float cannot hold every whole number. */
#define MW_VALUE_WHOLE_FROM 0x1p24

/* Rounds to what history keeps: a 32-bit float, or the whole number where that is finer (counters). A
 * reading thus gives the same value whether it came as decimal text or in a float register. */
static inline double mw_value_round(double value)
{
    return fabs(value) < MW_VALUE_WHOLE_FROM ? (double)(float)value : rint(value);
}

/* The shortest decimal that rounds to the same kept value: "46.49", not "46.4900017". "" for NAN. */
struct mw_short_text mw_value_text(double value);
/* For messages: about four digits and the unit of measure, which may be NULL or "": "121.4 µm". */
struct mw_short_text mw_quantity_text(double value, const char *unit);
