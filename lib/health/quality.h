#pragma once

/* Figures of merit for a benchmark and for a degradation index. NAN for one that the data cannot give. */

#include <stddef.h>

struct mw_accuracy {
    double picp;  /* the share of records at or under the upper bound */
    double pinaw; /* the mean width between the bounds, as a share of the measured range */
    double mae, rmse;
    double mape; /* in percent, over the records that are not 0 */
    double r;
};

/* The arrays hold no NAN. */
struct mw_accuracy mw_accuracy_of(const double *measured, const double *lower, const double *median,
                                  const double *upper, size_t count);
/* |rises - falls| / (count - 1). */
double mw_monotonicity(const double *index, size_t count);
/* The mean of exp(-|x - trend| / |x|), where the trend is a centred mean of five. */
double mw_robustness(const double *index, size_t count);
