#include "prognosis/unscented.h"

#include "base/memory.h"

#include <math.h>

#define SIGMA_POINTS 4
#define LARGEST_EXPONENT 5.0

static double growth_at(const struct mw_unscented *state, double level, double slope)
{
    if (!state->proportional)
        return state->growth;
    return level > 0 ? slope / level : 0;
}

double mw_unscented_growth(const struct mw_unscented *state)
{
    return growth_at(state, state->level, state->slope);
}

/* (e^x − 1) / x. Steps are short as a rule, and there the series is much the quicker. */
static double mean_growth(double x)
{
    if (fabs(x) < 0.1)
        return 1 + x * (1.0 / 2 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120))));
    return expm1(x) / x;
}

void mw_unscented_advance(struct mw_unscented *state, double elapsed)
{
    /* The columns of the Cholesky factor of twice the covariance place four points of equal weight. */
    double a = sqrt(2 * state->level_variance), b = a > 0 ? 2 * state->covariance / a : 0;
    double rest = 2 * state->slope_variance - b * b, c = rest > 0 ? sqrt(rest) : 0;
    double levels[SIGMA_POINTS] = { a, -a, 0, 0 }, slopes[SIGMA_POINTS] = { b, -b, c, -c };
    double level = 0, slope = 0;
    for (int i = 0; i < SIGMA_POINTS; i++) {
        levels[i] += state->level;
        slopes[i] += state->slope;
        double exponent = growth_at(state, levels[i], slopes[i]) * elapsed;
        exponent = MW_CLAMP(exponent, -LARGEST_EXPONENT, LARGEST_EXPONENT);
        double factor = mean_growth(exponent);
        levels[i] += slopes[i] * elapsed * factor;
        slopes[i] *= 1 + exponent * factor;
        level += levels[i] / SIGMA_POINTS;
        slope += slopes[i] / SIGMA_POINTS;
    }
    *state = (struct mw_unscented){ level, slope, .growth = state->growth, .proportional = state->proportional };
    for (int i = 0; i < SIGMA_POINTS; i++) {
        state->level_variance += (levels[i] - level) * (levels[i] - level) / SIGMA_POINTS;
        state->covariance += (levels[i] - level) * (slopes[i] - slope) / SIGMA_POINTS;
        state->slope_variance += (slopes[i] - slope) * (slopes[i] - slope) / SIGMA_POINTS;
    }
}

double mw_unscented_measure(struct mw_unscented *state, double value, double variance)
{
    double total = state->level_variance + variance, surprise = value - state->level;
    state->level += state->level_variance / total * surprise;
    state->slope += state->covariance / total * surprise;
    state->slope_variance -= state->covariance / total * state->covariance;
    state->covariance *= variance / total;
    state->level_variance *= variance / total;
    return -0.5 * (surprise * surprise / total + log(total));
}
