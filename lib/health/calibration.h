#pragma once

/* Sets one channel's bounds by what its members got wrong on the records that they did not see. */

#include "health/benchmark.h"

/* In the channel's unit. */
struct mw_blind_record {
    double measured;
    double linear, learnt; /* the two parts of the median */
    double below, above;   /* the learner's distances from median to bound; above 0 */
};

/* From a learner's distance between median and bound to the calibrated one. */
struct mw_bound {
    double gain, offset;
};

static inline double mw_bound_distance(const struct mw_bound *bound, double learnt)
{
    return bound->gain * learnt + bound->offset;
}

struct mw_calibration {
    double trust; /* from 0 to 1: the share of `learnt` to use */
    struct mw_bound lower, upper;
};

/* Takes MW_BENCHMARK_LEAST_SAMPLES records or more, in order of time, and fills the facts' noise, wander and accuracy.
 * For the accuracy, each stretch of records gets bounds calibrated on other stretches, so that its coverage is measured
 * and not built in. */
struct mw_calibration mw_calibrate(const struct mw_blind_record *records, size_t count, struct mw_channel_facts *facts);
