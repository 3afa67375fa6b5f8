#pragma once

/* The entropy index (IDI): a run's deviations from healthy, weighted toward the channels that vary most unevenly. */

#include <stddef.h>

/* |measured - expected| / |expected| in percent; NAN where that is not finite. */
double mw_deviation_percent(double measured, double expected);
/* From 0 to 1, of every `stride`th value once scaled to [0, 1]. Skips NAN; a series that never moves gives 1. */
double mw_entropy(const float *series, size_t count, size_t stride);
/* They sum to 1, and are equal if no channel tells anything. */
void mw_entropy_weights(const double *entropies, size_t channels, double *weights);
/* The index of the last of deviations[runs][channels], over the channels that it has; NAN if it has none. */
double mw_entropy_index(const float *deviations, size_t runs, size_t channels);
