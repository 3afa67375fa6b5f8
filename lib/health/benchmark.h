#pragma once

/* The healthy benchmark: conditions in, the 0.05, 0.5 and 0.95 quantiles of each channel out.
 *
 * It has three members, each blind to a third of the samples. A member is a ridge regression, which extrapolates
 * tamely, and a learner of the remainder whose inputs are clamped to the range seen. The bounds are calibrated on the
 * blind thirds, and widen for conditions beyond those learnt. */

#include "base/bytes.h"
#include "health/pdi.h"
#include "health/quality.h"
#include "health/samples.h"

enum {
    MW_BENCHMARK_LEAST_SAMPLES = 12, /* a channel with fewer is not learnt */
    MW_BENCHMARK_MAX_CONDITIONS = 64,
    MW_BENCHMARK_MAX_ROUNDS = 8,
};

/* The values are stored. */
enum mw_learner {
    MW_LEARNER_MSM_QRNN,
    MW_LEARNER_GPR,
    MW_LEARNER_PLAIN_QRNN, /* without attention, for comparison */
};

struct mw_benchmark_options {
    enum mw_learner learner;
    /* The samples are cut into 3 × rounds contiguous blocks, dealt to the members in turn. 0 is 1. */
    size_t rounds;
    /* If given, a benchmark of the same shape whose scales and learners are taken over and adjusted, which is quicker.
     */
    const struct mw_benchmark *parent;
};

struct mw_condition_facts {
    bool is_used; /* not if most samples lacked it */
    double mean, scale;
    double p02, p98; /* the familiar range */
};

struct mw_channel_facts {
    size_t samples;
    double presence; /* their share of all samples */
    struct mw_channel_range range;
    double noise;                /* the robust deviation of a record from its blind median */
    double wander;               /* the RMS of the blind errors over stretches of about a week */
    struct mw_accuracy accuracy; /* on the blind thirds, with bounds calibrated on other records */
};

/* NAN for a channel that was not learnt, and for a record that lacks a condition. */
struct mw_band {
    float lower, median, upper;
};

struct mw_benchmark;

struct mw_benchmark *mw_benchmark_train(const struct mw_samples *samples,
                                        const struct mw_benchmark_options *options) MW_NEVER_NULL;
void mw_benchmark_free(struct mw_benchmark *benchmark);
MW_DEFINE_AUTO(mw_benchmark);

size_t mw_benchmark_condition_count(const struct mw_benchmark *benchmark);
size_t mw_benchmark_channel_count(const struct mw_benchmark *benchmark);
const struct mw_condition_facts *mw_benchmark_condition(const struct mw_benchmark *benchmark, size_t condition);
const struct mw_channel_facts *mw_benchmark_channel(const struct mw_benchmark *benchmark, size_t channel);
bool mw_benchmark_has_learnt(const struct mw_benchmark *benchmark, size_t channel);
/* What a lasting rise of the condition by 1 adds to the channel, by the linear part. */
double mw_benchmark_slope(const struct mw_benchmark *benchmark, size_t channel, size_t condition);
/* How far one row of inputs lies outside the familiar ranges, in deviations: 0 inside, NAN if it lacks a condition. */
double mw_benchmark_novelty(const struct mw_benchmark *benchmark, const float *inputs);

/* Fills bands[count][channels] from inputs[count][conditions][MW_FEATURES]. */
void mw_benchmark_predict(const struct mw_benchmark *benchmark, const float *inputs, size_t count,
                          struct mw_band *bands);
/* The same for samples from the time that it learnt from, each by the member that did not see that time. */
void mw_benchmark_predict_blind(const struct mw_benchmark *benchmark, const struct mw_samples *samples,
                                struct mw_band *bands);

/* Widens the bands of samples that come after `learnt_until`. A baseline is too short to show how far a healthy machine
 * wanders in months, so the bounds allow for several times what it did show. */
void mw_benchmark_allow_for_wander(const struct mw_benchmark *benchmark, int64_t learnt_until,
                                   const struct mw_samples *samples, struct mw_band *bands);

void mw_benchmark_encode(const struct mw_benchmark *benchmark, struct mw_bytes *out);
/* NULL, with the reader failed, unless it is sound and of that shape. */
struct mw_benchmark *mw_benchmark_decode(struct mw_reader *reader, size_t conditions, size_t channels);
