#pragma once

/* The inside of a benchmark, for the files that train, apply and store it. */

#include "health/benchmark.h"
#include "health/bends.h"
#include "health/calibration.h"
#include "health/remainder.h"

struct mw_channel_model {
    struct mw_channel_facts facts;
    struct mw_bends bends;
    double unit; /* of the remainder */
    struct mw_calibration calibration;
};

struct mw_benchmark {
    size_t condition_count, channel_count;
    size_t width; /* of a row of inputs */
    struct mw_condition_facts *conditions;
    struct mw_feature_range *seen;     /* [width] */
    struct mw_feature_range *familiar; /* [channels][conditions]: where each channel had values */
    struct mw_channel_model *channels;
    double *lines; /* [channels][MW_MEMBERS][width + 1]: the ridge weights, then the intercept */
    struct mw_remainder *remainder;
    size_t block_count;
    int64_t block_starts[MW_MEMBERS * MW_BENCHMARK_MAX_ROUNDS];
};

struct mw_benchmark *mw_benchmark_allocate(size_t conditions, size_t channels) MW_NEVER_NULL;
/* False if a condition in use is missing; the row is then all 0. */
bool mw_benchmark_standardise(const struct mw_benchmark *benchmark, const float *inputs, float *standard);
void mw_benchmark_clamp(const struct mw_benchmark *benchmark, const float *standard, size_t count, float *clamped);
size_t mw_benchmark_blind_member(const struct mw_benchmark *benchmark, int64_t time);

static inline double *mw_benchmark_line(const struct mw_benchmark *benchmark, size_t channel, size_t member)
{
    return benchmark->lines + (channel * MW_MEMBERS + member) * (benchmark->width + 1);
}
