#pragma once

#include "base/random.h"
#include "prognosis/series.h"

#include <math.h>

#define CURVE_POINTS 400

struct curve {
    double times[CURVE_POINTS], values[CURVE_POINTS];
};

/* shape(i) at times 0, 1, 2... with white noise. */
static inline struct mw_series curve_of(struct curve *curve, double (*shape)(double), size_t count, double noise,
                                        uint64_t seed)
{
    struct mw_random random = { seed };
    for (size_t i = 0; i < count; i++) {
        curve->times[i] = (double)i;
        curve->values[i] = shape((double)i) + noise * mw_random_normal(&random);
    }
    return (struct mw_series){ curve->times, curve->values, count };
}

/* From 4 to 16 in 200 steps. */
static inline double wear(double t)
{
    return 4 * pow(4, t / 200);
}

static inline double flat(double t)
{
    (void)t;
    return 4;
}

/* Any mixture of levels, slopes, steps, spikes, rounding, gaps and scales. */
static inline struct mw_series odd_curve(struct curve *curve, struct mw_random *random)
{
    size_t count = mw_random_below(random, mw_random_below(random, 2) ? 20 : 200);
    double scale = pow(10, mw_random_uniform(random, -12, 12)), pace = pow(10, mw_random_uniform(random, -6, 3));
    double level = mw_random_normal(random), slope = 0, noise = (double)mw_random_below(random, 3) * 0.05, time = 0;
    bool rounded = mw_random_below(random, 4) == 0;
    for (size_t i = 0; i < count; i++) {
        size_t event = mw_random_below(random, 60);
        slope = event == 0 ? 0.05 * mw_random_normal(random) + 0.03 : slope;
        level += slope + (event == 1 ? 3 * mw_random_normal(random) : 0);
        time += event == 2 ? 1e4 : event == 3 ? 1e-3 : 1;
        double value = level + noise * mw_random_normal(random) + (event == 4 ? 100 : 0);
        curve->times[i] = time * pace;
        curve->values[i] = (rounded ? round(value) : value) * scale;
    }
    return (struct mw_series){ curve->times, curve->values, count };
}
