#pragma once

/* What follows from the values of one record. */

#include "base/value.h"
#include "config/station.h"

/* In place of a mode's index. */
#define MW_MODE_STOPPED (SIZE_MAX - 1)
#define MW_MODE_UNKNOWN SIZE_MAX

struct mw_operation {
    size_t mode;
    bool steady; /* `after_start` or more into a run */
};

size_t mw_mode_of(const struct mw_unit *unit, const double *values);
/* "stopped" for MW_MODE_STOPPED, NULL for MW_MODE_UNKNOWN. */
const char *mw_mode_name(const struct mw_unit *unit, size_t mode);
/* Whether a kept value lies within the tag's `valid`. */
static inline bool mw_tag_accepts(const struct mw_tag *tag, double value)
{
    if (value >= tag->valid_min && value <= tag->valid_max)
        return true;
    return value == mw_value_round(tag->valid_min) || value == mw_value_round(tag->valid_max);
}

/* Fills in the derived tags. One whose inputs are missing keeps the value that it has. */
void mw_derive_tags(const struct mw_unit *unit, double *values);
