#pragma once

/* One particle's unscented Kalman filter, on a level and its slope. */

#include <stdbool.h>

struct mw_unscented {
    double level, slope;
    double level_variance, covariance, slope_variance;
    double growth;     /* b: the slope grows by e^(b·Δt) */
    bool proportional; /* b is slope / level instead, which makes the step x ← x · e^(b·Δt) */
};

double mw_unscented_growth(const struct mw_unscented *state);
void mw_unscented_advance(struct mw_unscented *state, double elapsed);
/* Takes in a measured level and returns its log-likelihood, less a constant. */
double mw_unscented_measure(struct mw_unscented *state, double value, double variance);
