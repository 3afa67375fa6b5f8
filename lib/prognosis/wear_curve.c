#include "prognosis/wear_curve.h"

#include <math.h>

/* A rise must span this many bins, so that a few odd last values are not one. */
#define LEAST_RISING_BINS 5
#define LEAST_BEND 1e-3
#define LARGEST_BEND 8.0
#define REFINING_ROUNDS 10

/* The share of the rise done by `time`. */
static double progress(double onset, double bend, double time, double end)
{
    if (time <= onset)
        return 0;
    double share = (time - onset) / (end - onset);
    return fabs(bend) < LEAST_BEND ? share : expm1(bend * share) / expm1(bend);
}

static double value_at(const struct mw_wear_curve *curve, double time, double end)
{
    return curve->level + curve->rise * progress(curve->onset, curve->bend, time, end);
}

struct line {
    double intercept, slope, misfit;
};

static struct line fit_line(const double *x, const double *y, const double *weights, size_t count)
{
    double total = 0, mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0;
    for (size_t i = 0; i < count; i++) {
        total += weights[i];
        mean_x += weights[i] * x[i];
        mean_y += weights[i] * y[i];
    }
    mean_x /= total;
    mean_y /= total;
    for (size_t i = 0; i < count; i++) {
        xx += weights[i] * (x[i] - mean_x) * (x[i] - mean_x);
        xy += weights[i] * (x[i] - mean_x) * (y[i] - mean_y);
        yy += weights[i] * (y[i] - mean_y) * (y[i] - mean_y);
    }
    double slope = xx > 0 ? xy / xx : 0;
    return (struct line){ mean_y - slope * mean_x, slope, fmax(yy - slope * xy, 0) };
}

static struct mw_wear_curve fit_bent(const struct mw_bins *bins, double onset, double bend)
{
    double x[MW_BINS_MAX], y[MW_BINS_MAX], weights[MW_BINS_MAX];
    for (size_t i = 0; i < bins->count; i++) {
        x[i] = progress(onset, bend, bins->items[i].time, bins->end);
        y[i] = bins->items[i].value;
        weights[i] = 1 / bins->items[i].variance;
    }
    struct line line = fit_line(x, y, weights, bins->count);
    return (struct mw_wear_curve){ onset, line.intercept, line.slope, bend, line.misfit };
}

/* A line through the logarithms gives the bend. */
static struct mw_wear_curve fit_proportional(const struct mw_bins *bins, double onset)
{
    double x[MW_BINS_MAX], y[MW_BINS_MAX], weights[MW_BINS_MAX];
    for (size_t i = 0; i < bins->count; i++) {
        const struct mw_bin *bin = &bins->items[i];
        x[i] = progress(onset, 0, bin->time, bins->end);
        y[i] = log(bin->value);
        weights[i] = bin->value * bin->value / bin->variance;
    }
    struct line line = fit_line(x, y, weights, bins->count);
    double level = exp(line.intercept);
    return (struct mw_wear_curve){ onset, level, level * expm1(line.slope), line.slope, line.misfit };
}

static struct mw_wear_curve fit(const struct mw_bins *bins, double onset, double bend)
{
    return bend == MW_BEND_PROPORTIONAL ? fit_proportional(bins, onset) : fit_bent(bins, onset, bend);
}

static size_t onset_places(const struct mw_bins *bins)
{
    return bins->count - MW_MIN(bins->count - 1, LEAST_RISING_BINS);
}

size_t mw_wear_curves_fit(const struct mw_bins *bins, double bend, struct mw_wear_curve curves[MW_ONSETS_MAX])
{
    bool proportional = bend == MW_BEND_PROPORTIONAL;
    for (size_t i = 0; proportional && i < bins->count; i++)
        if (bins->items[i].value <= 0)
            return 0;
    size_t places = onset_places(bins), count = MW_MIN(places, MW_ONSETS_MAX);
    for (size_t i = 0; i < count; i++)
        curves[i] = fit(bins, bins->items[i * places / count].time, bend);
    return count;
}

/* A pattern search, so that the grid's coarseness is not taken for roughness of a quiet series. */
static struct mw_wear_curve refine(const struct mw_bins *bins, struct mw_wear_curve best, bool proportional)
{
    double first = bins->items[0].time, last = bins->items[onset_places(bins) - 1].time, step = 1;
    for (int round = 0; round < REFINING_ROUNDS; round++) {
        struct mw_wear_curve centre = best;
        for (int earlier = -1; earlier <= 1; earlier++)
            for (int sharper = proportional ? 1 : -1; sharper <= 1; sharper++) {
                double onset = MW_CLAMP(centre.onset - earlier * step * (last - first) / MW_ONSETS_MAX, first, last);
                double bend = MW_CLAMP(centre.bend + sharper * step * 0.3, 0, LARGEST_BEND);
                struct mw_wear_curve tried = fit(bins, onset, proportional ? MW_BEND_PROPORTIONAL : bend);
                best = tried.misfit < best.misfit ? tried : best;
            }
        step *= best.misfit < centre.misfit ? 0.9 : 0.4;
    }
    return best;
}

static struct mw_wear_curve best_of(const struct mw_bins *bins, const double *bends, size_t bend_count)
{
    struct mw_wear_curve best = { .misfit = INFINITY }, curves[MW_ONSETS_MAX];
    for (size_t b = 0; b < bend_count; b++) {
        size_t count = mw_wear_curves_fit(bins, bends[b], curves);
        for (size_t i = 0; i < count; i++)
            if (curves[i].misfit < best.misfit)
                best = curves[i];
    }
    return isfinite(best.misfit) ? refine(bins, best, bends[0] == MW_BEND_PROPORTIONAL) : best;
}

struct mw_wear_curve mw_wear_curve_best(const struct mw_bins *bins)
{
    static const double bends[] = { 0, 1, 2.2, 4 }, in_proportion = MW_BEND_PROPORTIONAL;
    struct mw_wear_curve bent = best_of(bins, bends, MW_COUNT(bends)), proportional = best_of(bins, &in_proportion, 1);
    return proportional.misfit < bent.misfit ? proportional : bent;
}

double mw_wear_curve_stray(const struct mw_wear_curve *curve, const struct mw_bins *bins)
{
    double squares = 0;
    for (size_t i = 0; i < bins->count; i++)
        squares += pow(bins->items[i].value - value_at(curve, bins->items[i].time, bins->end), 2);
    return sqrt(squares / (double)bins->count) / fabs(curve->rise);
}

double mw_wear_curve_roughness(const struct mw_wear_curve *curve, const struct mw_bins *bins)
{
    double squares = 0, products = 0, previous = 0, count = (double)bins->count;
    for (size_t i = 0; i < bins->count; i++) {
        const struct mw_bin *bin = &bins->items[i];
        double residual = (bin->value - value_at(curve, bin->time, bins->end)) / sqrt(bin->variance);
        squares += residual * residual;
        products += residual * previous;
        previous = residual;
    }
    /* Neighbours that stray together count as fewer; fitting the curve hides about 3 / count of that. */
    double likeness = squares > 0 ? products / squares : 0;
    likeness = MW_CLAMP(likeness * (1 + 3 / count), 0, 0.9);
    return fmax(1, squares / fmax(count - 3, 1) * (1 + likeness) / (1 - likeness));
}
