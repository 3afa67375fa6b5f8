#pragma once

/* One channel's level over a run, beside that of its band. */

#include "health/benchmark.h"

/* Each is the RMS over the records that have both a value and a band; the mean for a channel that can be negative.
 * With no band at all only `measured` is known. */
struct mw_level {
    double measured, lower, expected, upper;
    size_t records;
    double share_above; /* of the records, over their upper bound */
};

struct mw_level mw_level_of(const struct mw_samples *run, const struct mw_band *bands, size_t channel,
                            bool can_be_negative);
