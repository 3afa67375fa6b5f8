#pragma once

/* The improved radar chart, which joins the PDIs of a run's channels into one. */

#include <stddef.h>

/* Weights by principal components, from values[count][channels], which may hold NAN. They are above 0 and sum to 1. */
void mw_radar_weights(const float *values, size_t count, size_t channels, double *weights);
/* The polygon's area plus perimeter, as a share of that with every PDI at 1; under three channels the weighted mean.
 * A channel whose PDI is NAN is left out, and the others share its sector. NAN if none is left. */
double mw_radar_share(const double *weights, const double *pdis, size_t channels);
/* The same, but never above the worst channel's PDI. */
double mw_radar_composite(const double *weights, const double *pdis, size_t channels);
