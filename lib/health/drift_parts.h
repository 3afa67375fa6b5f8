#pragma once

/* The inside of drift, shared by the file that follows the days and the one that judges them. */

#include "health/drift.h"
#include "health/track.h"

enum {
    MW_DRIFT_WEEK = 7,        /* days whose median is the present excess */
    MW_DRIFT_LONG_WINDOW = 21 /* days compared with the first year */
};

/* Deviations of the wander and of a long day's noise, in units of a channel's daily scale. */
#define MW_DRIFT_WANDER 0.5
#define MW_DRIFT_NOISE 0.6

struct mw_drift_condition {
    double mean, scale;
    double low, high;           /* standardised: the baseline's usual days */
    double year_low, year_high; /* the same for the first year */
};

struct mw_drift_channel {
    struct mw_drift_verdict verdict;
    struct mw_track track;
    double range; /* from the 5 to the 95 % quantile of the baseline */
    double scale, least_scale, scale_days;
    double short_day_hours; /* a day this short has twice the noise variance of a long one */
    /* The channel whose surprises are most like its own (itself if none), and the sums for their correlation. */
    size_t sibling;
    double own_square, sibling_square, product;
    /* The last days, oldest first. */
    size_t week_count, long_count;
    int64_t week_times[MW_DRIFT_WEEK];
    double week_residuals[MW_DRIFT_WEEK];
    float *week_features;                     /* [MW_DRIFT_WEEK][size] */
    double long_levels[MW_DRIFT_LONG_WINDOW]; /* above the first year; 1 is enough */
    double *year_state, year_scale;           /* as the first year left them */
    /* While drift is established. */
    double calm_days, peak;
    bool was_repaired;
};

struct mw_drift {
    size_t condition_count, channel_count;
    size_t size; /* of a day's features */
    int64_t first_day, last_day, repaired;
    struct mw_drift_condition *conditions;
    struct mw_drift_channel *channels;
};

/* A day as one channel sees it. */
struct mw_drift_day {
    int64_t time;
    const double *features;
    double residual;
    double year_novelty; /* how far its conditions lie beyond the first year's; NAN during that year */
};

/* Updates the verdict, after the track has learnt and tested the day unless drift is established. */
void mw_drift_judge(struct mw_drift_channel *channel, const struct mw_drift_day *day);
/* Drops the oldest days of the week. */
void mw_drift_forget_days(struct mw_drift_channel *channel, size_t count);
