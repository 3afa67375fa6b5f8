#pragma once

/* The damped trend: a level and a slope by discounted least squares, for a range of memories and dampings,
 * each weighted by how well it has forecast the series so far. */

#include "prognosis/series.h"

#define MW_DAMPINGS 6

/* What was known at one point. */
struct mw_damped_trend {
    double level;
    double slopes[MW_DAMPINGS]; /* weighted, so they add up */
};

/* Times count steps. Fills trends[i - from] for each point i from `from` on, using no later point. The weights
 * favour forecasts of up to `horizon` points. */
void mw_damped_trend_follow(struct mw_series series, size_t horizon, size_t from, struct mw_damped_trend *trends);
double mw_damped_trend_at(const struct mw_damped_trend *trend, double steps_ahead);
