#pragma once

/* What the values of a quality column mean. Each family of systems has its own code for "good". */

#include "table/names.h"

/* Whether a cell reads like Good, Bad or OPC's 192, and so marks its column as one of qualities. */
bool mw_quality_is_telling(const char *cell);
/* Fills is_good for each of `values`, which were met `counts` times. `given` is the user's list, or NULL. */
bool mw_quality_judge(const char *column_name, const struct mw_names *values, const size_t *counts, const char *given,
                      bool *is_good, struct mw_error *err);
