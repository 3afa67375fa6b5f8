#include "prognosis/onset.h"

#include "base/stats.h"

#include <math.h>

/* The χ² that a curve must save over a constant. White noise passes about twice in a hundred. */
#define LEAST_GAIN 8.5
/* Starting after a fall favours a rise, so more is asked then. */
#define LEAST_GAIN_AFTER_FALL 40
#define STEP_LEAD 6
#define FALL_DEVIATIONS 5
/* A fall that leaves less than this share of the earlier rise is a repair. */
#define LEFT_AFTER_REPAIR 0.15
#define STROKE_POINTS 3
#define CLEAR_DEVIATIONS 6
#define LEAST_HEALTHY_POINTS 12

/* χ² of bins [from, until) about their mean. */
static double level_misfit(const struct mw_bins *bins, size_t from, size_t until)
{
    double total = 0, mean = 0, misfit = 0;
    for (size_t i = from; i < until; i++) {
        double weight = 1 / bins->items[i].variance, off = bins->items[i].value - mean;
        total += weight;
        mean += off * weight / total;
        misfit += weight * off * (bins->items[i].value - mean);
    }
    return misfit;
}

/* The first point after the last return to the healthy level: running-in, or a repair. 0 if there is none. */
static size_t after_last_fall(const struct mw_bins *bins)
{
    size_t start = 0;
    double lowest = INFINITY;
    for (size_t i = 0; i + 2 < bins->count; i++) {
        const struct mw_bin *high = &bins->items[i];
        lowest = fmin(lowest, high->value);
        for (size_t later = i + 2; later < bins->count; later++) {
            const struct mw_bin *low = &bins->items[later];
            double value = fmax(low->value, low[-1].value);
            if (high->value - value > FALL_DEVIATIONS * sqrt(high->variance + low->variance) &&
                value - lowest <= LEFT_AFTER_REPAIR * (high->value - lowest))
                start = high[1].first;
        }
    }
    return start;
}

/* Seasons: before `start` the series rose and fell again, not at a stroke as in a repair, and it is no higher now. */
static bool swings(struct mw_series series, size_t start, const struct mw_wear_curve *since)
{
    const double *values = series.values;
    double peak = values[0], lowest = values[0], climb = 0, drop = 0;
    for (size_t i = 1; i < start; i++) {
        lowest = fmin(lowest, values[i]);
        peak = fmax(peak, values[i]);
        climb = fmax(climb, values[i] - lowest);
    }
    for (size_t i = STROKE_POINTS; i < series.count; i++)
        drop = fmax(drop, values[i - STROKE_POINTS] - values[i]);
    double swing = peak - since->level;
    return climb > 0.5 * swing && drop < 0.6 * swing && since->rise < 1.2 * swing;
}

/* Real wear comes in fits and starts that no curve follows, yet stays clear of where it began. */
static bool stands_clear(struct mw_series series)
{
    size_t healthy = series.count / 4, recent = MW_MAX(series.count / 20, 5);
    if (healthy < LEAST_HEALTHY_POINTS)
        return false;
    double spread = fmax(mw_deviation(series.values, healthy), mw_series_noise(series));
    double now = mw_quantile(series.values + series.count - recent, recent, 0.25);
    return spread > 0 && now - mw_mean(series.values, healthy) > CLEAR_DEVIATIONS * spread;
}

static enum mw_trend judge(struct mw_series series, double least_gain, struct mw_onset *onset)
{
    if (series.count < MW_TREND_LEAST_POINTS)
        return MW_TREND_TOO_SHORT;
    mw_bins_fill(&onset->bins, series);
    onset->curve = mw_wear_curve_best(&onset->bins);
    onset->roughness = mw_wear_curve_roughness(&onset->curve, &onset->bins);
    double gain = (level_misfit(&onset->bins, 0, onset->bins.count) - onset->curve.misfit) / onset->roughness;
    /* Few points measure their own noise badly. */
    bool moves = gain > least_gain * (1 + 12 / (double)series.count);
    if (onset->curve.rise <= 0)
        return moves ? MW_TREND_FALLING : MW_TREND_FLAT;
    return moves || stands_clear(series) ? MW_TREND_RISING : MW_TREND_FLAT;
}

/* The bin that starts the new level, if two levels fit clearly better than the curve; else 0. */
static size_t find_step(const struct mw_onset *onset)
{
    const struct mw_bins *bins = &onset->bins;
    size_t step = 0;
    double best = INFINITY;
    for (size_t i = 1; i < bins->count; i++) {
        double misfit = level_misfit(bins, 0, i) + level_misfit(bins, i, bins->count);
        if (misfit < best) {
            best = misfit;
            step = i;
        }
    }
    return onset->curve.misfit - best > STEP_LEAD * fmax(1, best / (double)bins->count) ? step : 0;
}

/* A step is wear only if the series also rises before or after it. */
static enum mw_trend judge_around_step(struct mw_series series, size_t step, struct mw_onset *onset)
{
    /* The step may lie inside either bin. */
    size_t before = onset->bins.items[step - 1].first;
    size_t after = step + 1 < onset->bins.count ? onset->bins.items[step + 1].first : series.count;
    struct mw_onset earlier;
    if (judge(mw_series_slice(series, 0, before), LEAST_GAIN, &earlier) == MW_TREND_RISING)
        return onset->trend;
    if (judge(mw_series_slice(series, after, series.count), LEAST_GAIN, onset) == MW_TREND_RISING)
        return MW_TREND_RISING;
    return MW_TREND_STEPPED;
}

/* Years of health before a short rise would leave the rise few bins. */
static void zoom_in(struct mw_series series, struct mw_onset *onset)
{
    double from_time = onset->bins.end - 4 * (onset->bins.end - onset->curve.onset);
    size_t from = 0;
    while (series.times[from] < from_time)
        from++;
    struct mw_onset closer;
    if (from > 0 && series.count > MW_BINS_MAX &&
        judge(mw_series_slice(series, from, series.count), LEAST_GAIN, &closer) == MW_TREND_RISING) {
        *onset = closer;
        onset->trend = MW_TREND_RISING;
    }
}

void mw_onset_find(struct mw_series series, struct mw_onset *onset)
{
    onset->trend = MW_TREND_TOO_SHORT;
    if (series.count < MW_TREND_LEAST_POINTS)
        return;
    MW_AUTOFREE double *clean = mw_series_despike(series);
    series.values = clean;
    enum mw_trend whole = judge(series, LEAST_GAIN, onset);
    size_t start = after_last_fall(&onset->bins);
    struct mw_series all = series;
    series = mw_series_slice(series, start, series.count);
    onset->trend =
        start == 0 ? whole : judge(series, whole == MW_TREND_RISING ? LEAST_GAIN : LEAST_GAIN_AFTER_FALL, onset);
    if (start > 0 && onset->trend != MW_TREND_RISING) {
        onset->trend = whole == MW_TREND_FALLING ? whole : MW_TREND_FLAT;
        return;
    }
    if (start > 0 && swings(all, start, &onset->curve)) {
        onset->trend = MW_TREND_SWINGING;
        return;
    }
    size_t step = onset->curve.rise > 0 ? find_step(onset) : 0;
    if (step > 0)
        onset->trend = judge_around_step(series, step, onset);
    else if (onset->trend == MW_TREND_RISING)
        zoom_in(series, onset);
}
