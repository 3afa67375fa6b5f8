#include "prognosis/damped_trend.h"

#include <math.h>

#define LEVEL_MEMORIES 7
#define SLOPE_MEMORIES 5
#define CANDIDATES (LEVEL_MEMORIES + SLOPE_MEMORIES * MW_DAMPINGS)
#define LAGS 3
/* A slope is followed across no longer a gap, and a growing one compounds no further. */
#define FARTHEST_GROWTH_STEPS 100.0
/* A slope must forecast this much better than a plain level to get the same weight. */
#define SLOPE_HANDICAP 1.25
#define GROWTH_HANDICAP 15

/* The slope changes by e^rate a step. The last three let wear speed up. */
static const double rates[MW_DAMPINGS] = { -0.08, -0.02, 0, 0.007, 0.015, 0.03 };
/* In points. The first is all but the last value. */
static const double level_memories[LEVEL_MEMORIES] = { 0.3, 1, 2, 4, 10, 30, 100 };
static const double slope_memories[SLOPE_MEMORIES] = { 5, 10, 20, 40, 100 };

struct estimate {
    double level, slope;
};

struct candidate {
    size_t damping; /* MW_DAMPINGS for a plain level */
    double keep;    /* of the old points' weight, at each new one */
    /* The normal equations, about the present. */
    double ones, xs, xxs, zs, xzs;
    double loss;
};

/* How far a unit slope carries. */
static double reach(double rate, double steps)
{
    if (rate == 0)
        return steps;
    double growing = rate > 0 ? MW_MIN(steps, FARTHEST_GROWTH_STEPS) : steps, grown = expm1(rate * growing);
    return grown / rate + (steps - growing) * (1 + grown);
}

/* Most series are evenly spaced, so the exponentials seldom change. */
struct reaches {
    double steps;
    double of[MW_DAMPINGS + 1];
};

static void reaches_set(struct reaches *reaches, double steps)
{
    if (fabs(steps - reaches->steps) < 1e-6)
        return;
    reaches->steps = steps;
    for (size_t i = 0; i < MW_DAMPINGS; i++)
        reaches->of[i] = reach(rates[i], steps);
}

static struct estimate take_in(struct candidate *c, const struct reaches *moved, double value)
{
    double shift = moved->of[c->damping];
    double shrink = c->damping < MW_DAMPINGS ? 1 / (1 + rates[c->damping] * shift) : 1;
    c->xxs = c->keep * shrink * shrink * (c->xxs - 2 * shift * c->xs + shift * shift * c->ones);
    c->xzs = c->keep * shrink * (c->xzs - shift * c->zs);
    c->xs = c->keep * shrink * (c->xs - shift * c->ones);
    c->ones = c->keep * c->ones + 1;
    c->zs = c->keep * c->zs + value;
    /* The 1 keeps the slope of the first few points small. */
    double slope = (c->xzs - c->xs * c->zs / c->ones) / (c->xxs - c->xs * c->xs / c->ones + 1);
    return (struct estimate){ (c->zs - slope * c->xs) / c->ones, slope };
}

static double handicap(const struct candidate *candidate)
{
    if (candidate->damping == MW_DAMPINGS)
        return 1;
    return SLOPE_HANDICAP * (1 + GROWTH_HANDICAP * MW_MAX(rates[candidate->damping], 0));
}

static struct mw_damped_trend blend(const struct candidate *candidates, const struct estimate *estimates)
{
    double losses[CANDIDATES], least = INFINITY, total = 0;
    for (size_t i = 0; i < CANDIDATES; i++) {
        losses[i] = (candidates[i].loss + 1e-200) * handicap(&candidates[i]);
        least = MW_MIN(least, losses[i]);
    }
    struct mw_damped_trend trend = { 0 };
    for (size_t i = 0; i < CANDIDATES; i++) {
        double weight = least / losses[i];
        for (int squarings = 0; squarings < 3; squarings++)
            weight *= weight;
        total += weight;
        trend.level += weight * estimates[i].level;
        if (i >= LEVEL_MEMORIES)
            trend.slopes[candidates[i].damping] += weight * estimates[i].slope;
    }
    trend.level /= total;
    for (size_t i = 0; i < MW_DAMPINGS; i++)
        trend.slopes[i] /= total;
    return trend;
}

static void make_candidates(struct candidate *candidates)
{
    for (size_t i = 0; i < LEVEL_MEMORIES; i++)
        *candidates++ = (struct candidate){ MW_DAMPINGS, exp(-1 / level_memories[i]) };
    for (size_t damping = 0; damping < MW_DAMPINGS; damping++)
        for (size_t i = 0; i < SLOPE_MEMORIES; i++)
            *candidates++ = (struct candidate){ damping, exp(-1 / slope_memories[i]) };
}

void mw_damped_trend_follow(struct mw_series series, size_t horizon, size_t from, struct mw_damped_trend *trends)
{
    struct candidate candidates[CANDIDATES];
    make_candidates(candidates);
    size_t longest = MW_CLAMP(horizon, 1, MW_MAX(series.count / 4, 1));
    const size_t lags[LAGS] = { (longest + 5) / 6, (longest + 1) / 2, longest }, kept = longest + 1;
    MW_AUTOFREE struct estimate *past = MW_NEW(struct estimate, kept * CANDIDATES);
    struct reaches moved = { 0 }, ahead[LAGS] = { 0 };
    double fading = exp(-1 / (1.5 * (double)MW_MAX(longest, 20)));

    for (size_t i = 0; i < series.count; i++) {
        double value = series.values[i] - series.values[0];
        struct estimate *now = past + i % kept * CANDIDATES;
        reaches_set(&moved, i > 0 ? MW_MIN(series.times[i] - series.times[i - 1], FARTHEST_GROWTH_STEPS) : 0);
        for (size_t c = 0; c < CANDIDATES; c++) {
            now[c] = take_in(&candidates[c], &moved, value);
            candidates[c].loss *= fading;
        }
        /* Slopes from the first few points are all noise, and would be held against their candidates for long. */
        for (size_t lag = 0; lag < LAGS && lags[lag] + MW_MAX(lags[lag], 2) <= i; lag++) {
            const struct estimate *then = past + (i - lags[lag]) % kept * CANDIDATES;
            reaches_set(&ahead[lag], series.times[i] - series.times[i - lags[lag]]);
            for (size_t c = 0; c < CANDIDATES; c++) {
                double error = value - then[c].level - then[c].slope * ahead[lag].of[candidates[c].damping];
                candidates[c].loss += error * error;
            }
        }
        if (i >= from) {
            trends[i - from] = blend(candidates, now);
            trends[i - from].level += series.values[0];
        }
    }
}

double mw_damped_trend_at(const struct mw_damped_trend *trend, double steps_ahead)
{
    double value = trend->level;
    for (size_t i = 0; i < MW_DAMPINGS; i++)
        value += trend->slopes[i] * reach(rates[i], steps_ahead);
    return value;
}
