#pragma once

/* Sums up a mode's runs day by day, for drift. A day is the runs that end within about 24 hours, so that none waits for
 * midnight. Days are the rows of a frame: each condition's mean, each channel's mean residual, and the hours that each
 * residual rests on. */

#include "base/frame.h"
#include "health/benchmark.h"
#include "health/codec.h"

static inline size_t mw_day_width(size_t conditions, size_t channels)
{
    return conditions + 2 * channels;
}

/* The day under way. */
struct mw_day_sum {
    size_t conditions, channels;
    int64_t opened; /* MW_NO_TIME before the first run */
    double records;
    double *sums; /* laid out as a day */
};

struct mw_day_sum mw_day_sum_of(size_t conditions, size_t channels);
void mw_day_sum_release(struct mw_day_sum *sum);
/* Forgets the runs added so far; the next run closes a day. */
void mw_day_sum_restart(struct mw_day_sum *sum, int64_t time);
/* Adds a run's records, `step_ms` apart at best, with their bands[count][channels]. Appends a day if one is complete.
 */
void mw_day_sum_add(struct mw_day_sum *sum, const struct mw_samples *run, const struct mw_band *bands, int64_t step_ms,
                    struct mw_frame *days);
void mw_day_sum_code(const struct mw_codec *codec, struct mw_day_sum *sum);
