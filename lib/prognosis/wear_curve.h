#pragma once

/* Least-squares wear curves: level until an onset, then rising. They find the onset and seed the filter. */

#include "prognosis/series.h"

/* As a `bend`: the whole value grows by a fixed share in equal times, x ← x · e^(b·Δt). */
#define MW_BEND_PROPORTIONAL (-1.0)
#define MW_ONSETS_MAX 32

struct mw_wear_curve {
    double onset;
    double level;  /* until the onset */
    double rise;   /* from there to the end of the series */
    double bend;   /* the slope grows by e^bend from onset to end: near 0 is a straight line */
    double misfit; /* χ² */
};

/* Fits one curve for each onset tried, earliest first, and returns their number: 0 for a proportional
 * curve on values that are not all positive. */
size_t mw_wear_curves_fit(const struct mw_bins *bins, double bend, struct mw_wear_curve curves[MW_ONSETS_MAX]);
/* The best over all onsets and bends. */
struct mw_wear_curve mw_wear_curve_best(const struct mw_bins *bins);
/* The RMS by which the bins stray from the curve, as a share of its rise. */
double mw_wear_curve_stray(const struct mw_wear_curve *curve, const struct mw_bins *bins);
/* How many times more the bins stray from the curve, in variance, than white noise explains; at least 1. */
double mw_wear_curve_roughness(const struct mw_wear_curve *curve, const struct mw_bins *bins);
