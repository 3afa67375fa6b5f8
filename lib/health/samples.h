#pragma once

/* What a benchmark learns from and is asked about: conditions with their recent past, and the channels. */

#include "base/memory.h"
#include "base/timestamp.h"

/* The features of one condition. Temperatures lag load, so its exponential averages come with it. */
enum {
    MW_FEATURE_NOW,
    MW_FEATURE_HOUR,
    MW_FEATURE_FOUR_HOURS,
    MW_FEATURES
};

/* After this long the averages have all but forgotten where they began. */
#define MW_LAG_MEMORY (16 * MW_HOUR)

/* Rows in order of time. Starts as { .conditions = c, .channels = k }. */
struct mw_samples {
    size_t conditions, channels, count, capacity;
    int64_t *times;
    float *inputs;  /* [count][conditions][MW_FEATURES]; NAN for a condition that is not known */
    float *targets; /* [count][channels]; NAN for a missing value */
};

/* Follows one condition through all records, in any mode. Starts zeroed. */
struct mw_lag {
    bool has_value;
    int64_t time; /* of its last value */
    double features[MW_FEATURES];
    int64_t step_ms; /* the last step, for which the gains hold */
    double gains[MW_FEATURES];
};

/* Skips NAN. */
void mw_lag_update(struct mw_lag *lag, int64_t time, double value);
/* Writes its features: NAN if its last value is older than `hold_ms`, and than its own spacing explains. */
void mw_lag_features(const struct mw_lag *lag, int64_t time, int64_t hold_ms, float *features);

void mw_samples_release(struct mw_samples *samples);
/* Adds a row for the caller to fill, and returns its index. */
size_t mw_samples_append(struct mw_samples *samples, int64_t time);

static inline float *mw_samples_inputs(const struct mw_samples *samples, size_t row)
{
    return samples->inputs + row * samples->conditions * MW_FEATURES;
}

static inline float *mw_samples_targets(const struct mw_samples *samples, size_t row)
{
    return samples->targets + row * samples->channels;
}
