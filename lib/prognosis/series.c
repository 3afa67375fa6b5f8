#include "prognosis/series.h"

#include "base/stats.h"

#include <math.h>
#include <string.h>

#define SPIKE_WINDOW 7
#define SPIKE_DEVIATIONS 5
#define SPACING_STEPS 60
#define GAP_FROM_STEPS 6
/* Noise is measured over this many points on either side of a bin. */
#define NOISE_REACH 20
/* No signal is trusted to less than this share of its range. */
#define NOISE_FLOOR 2e-3

/* How far point i lies off the line through its neighbours, scaled to the deviation of white noise. */
static double kink(struct mw_series series, size_t i)
{
    const double *t = series.times + i, *z = series.values + i;
    double before = (t[1] - t[0]) / (t[1] - t[-1]), after = 1 - before;
    return (z[0] - before * z[-1] - after * z[1]) / sqrt(1 + before * before + after * after);
}

double mw_series_noise(struct mw_series series)
{
    if (series.count < 3)
        return 0;
    size_t count = series.count - 2;
    MW_AUTOFREE double *sizes = MW_NEW(double, count);
    for (size_t i = 0; i < count; i++)
        sizes[i] = fabs(kink(series, i + 1));
    /* The upper quartile, for the median is 0 in a coarsely rounded signal. */
    return mw_quantile_in_place(sizes, count, 0.75) / 1.1503;
}

double *mw_series_despike(struct mw_series series)
{
    double *clean = mw_copy(series.values, series.count, sizeof(double));
    if (series.count < SPIKE_WINDOW)
        return clean;
    double noise = mw_series_noise(series);
    for (size_t i = 0; i < series.count; i++) {
        size_t from = MW_MIN(i - MW_MIN(i, SPIKE_WINDOW / 2), series.count - SPIKE_WINDOW);
        double window[SPIKE_WINDOW];
        memcpy(window, series.values + from, sizeof(window));
        double median = mw_quantile_in_place(window, SPIKE_WINDOW, 0.5), off = fabs(series.values[i] - median);
        if (off > SPIKE_DEVIATIONS * noise && off > SPIKE_DEVIATIONS * mw_robust_deviation(window, SPIKE_WINDOW))
            clean[i] = median;
    }
    return clean;
}

double mw_series_spacing(struct mw_series series)
{
    double steps[SPACING_STEPS] = { 0 };
    size_t count = MW_MIN(series.count - 1, SPACING_STEPS);
    for (size_t i = 0; i < count; i++)
        steps[i] = series.times[series.count - 1 - i] - series.times[series.count - 2 - i];
    double median = mw_median(steps, count), usual = mw_quantile(steps, count, 0.75);
    if (usual <= 1.01 * median)
        return median;
    for (size_t i = 0; i < count; i++)
        if (steps[i] > GAP_FROM_STEPS * usual)
            steps[i] = NAN;
    return mw_mean(steps, count);
}

static double least_noise(struct mw_series series)
{
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < series.count; i++) {
        low = fmin(low, series.values[i]);
        high = fmax(high, series.values[i]);
    }
    return fmax(NOISE_FLOOR * (high - low), fmax(1e-7 * fabs(high), 1e-100));
}

/* Noise grows with the level in most wear, so it is measured near each bin. */
static double variance_near(struct mw_series series, size_t from, size_t until, double largest_kink)
{
    from = MW_MAX(from, NOISE_REACH + 1) - NOISE_REACH;
    until = MW_MIN(until + NOISE_REACH, series.count - 1);
    double sum = 0;
    for (size_t i = from; i < until; i++) {
        double size = fmin(fabs(kink(series, i)), largest_kink);
        sum += size * size;
    }
    return sum / (double)(until - from);
}

void mw_bins_fill(struct mw_bins *bins, struct mw_series series)
{
    bins->count = MW_MIN(series.count, MW_BINS_MAX);
    bins->end = series.times[series.count - 1];
    double noise = mw_series_noise(series), least = fmax(least_noise(series), 0.25 * noise);
    double largest_kink = noise > 0 ? 20 * noise : INFINITY;
    size_t spare = series.count - bins->count, from = 0;
    for (size_t i = 0; i < bins->count; i++) {
        double left = 1 - (double)(i + 1) / (double)bins->count;
        size_t until = i + 1 + spare - (size_t)((double)spare * left * sqrt(left)), size = until - from;
        double variance = variance_near(series, from, until, largest_kink);
        bins->items[i] = (struct mw_bin){
            .time = mw_mean(series.times + from, size),
            .value = mw_mean(series.values + from, size),
            .variance = fmax(variance, least * least) / (double)size,
            .first = from,
        };
        from = until;
    }
}
