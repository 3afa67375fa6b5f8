#pragma once

/* What forecasts and remaining life are made from, and its condensed form. */

#include "base/memory.h"

/* Finite values at strictly rising times. Times are in any one unit, which results then share. */
struct mw_series {
    const double *times, *values;
    size_t count;
};

/* Points [from, until). */
static inline struct mw_series mw_series_slice(struct mw_series series, size_t from, size_t until)
{
    return (struct mw_series){ series.times + from, series.values + from, until - from };
}

/* The deviation of point-to-point noise, which trends, steps and spikes do not raise. 0 under three points. */
double mw_series_noise(struct mw_series series);
/* The values with spikes of up to three points replaced by their neighbours' median. The caller frees them. */
double *mw_series_despike(struct mw_series series);
/* The usual time between recent points: their mean, without the gaps. Needs two points. */
double mw_series_spacing(struct mw_series series);

#define MW_BINS_MAX 64

struct mw_bin {
    double time, value; /* means of its points */
    double variance;    /* of that mean, were the noise white; above 0 */
    size_t first;       /* its first point */
};

/* A series of any length at a fixed cost: bins that get narrower toward the present. */
struct mw_bins {
    struct mw_bin items[MW_BINS_MAX];
    size_t count;
    double end; /* the time of the last point */
};

/* Needs three points. */
void mw_bins_fill(struct mw_bins *bins, struct mw_series series);
