#include "health/benchmark.h"

#include "base/random.h"
#include "support/suite.h"

#include <math.h>

enum {
    LOAD,
    WATER,
    CONDITIONS
};

static double swing_at(double load, double water)
{
    return 50 + 0.3 * load + 2 * water + 15 * exp(-pow((load - 40) / 10, 2));
}

static void add_record(struct mw_samples *samples, double load, double water, double noise)
{
    size_t row = mw_samples_append(samples, (int64_t)samples->count * MW_HOUR);
    for (size_t f = 0; f < MW_FEATURES; f++) {
        mw_samples_inputs(samples, row)[LOAD * MW_FEATURES + f] = (float)load;
        mw_samples_inputs(samples, row)[WATER * MW_FEATURES + f] = (float)water;
    }
    for (size_t c = 0; c < samples->channels; c++)
        mw_samples_targets(samples, row)[c] = (float)(swing_at(load, water) + noise);
}

static struct mw_samples plant(size_t count, size_t channels, uint64_t seed)
{
    struct mw_samples samples = { .conditions = CONDITIONS, .channels = channels };
    struct mw_random random = { seed };
    while (samples.count < count) {
        double load = mw_random_uniform(&random, 0, 100), water = mw_random_uniform(&random, 5, 10);
        add_record(&samples, load, water, mw_random_normal(&random));
    }
    return samples;
}

static struct mw_band band_at(const struct mw_benchmark *benchmark, double load, double water, size_t channel)
{
    MW_SCOPED(mw_samples) one = { .conditions = CONDITIONS };
    struct mw_band bands[4];
    add_record(&one, load, water, 0);
    mw_benchmark_predict(benchmark, one.inputs, 1, bands);
    return bands[channel];
}

static void check_encoding(const struct mw_benchmark *benchmark)
{
    MW_SCOPED(mw_bytes) bytes = { 0 };
    mw_benchmark_encode(benchmark, &bytes);
    struct mw_reader reader = mw_reader_of(&bytes);
    MW_AUTO(mw_benchmark) copy = mw_benchmark_decode(&reader, CONDITIONS, 1);
    ck_assert(copy && reader.left == 0);
    ck_assert_float_eq(band_at(copy, 33, 12, 0).upper, band_at(benchmark, 33, 12, 0).upper);
    for (size_t size = 0; size < bytes.size; size += bytes.size / 7)
        ck_assert_ptr_null(mw_benchmark_decode(&(struct mw_reader){ bytes.data, size }, CONDITIONS, 1));
}

START_TEST(a_rough_zone_is_learnt_and_a_new_season_doubted)
{
    MW_SCOPED(mw_samples) baseline = plant(_i == MW_LEARNER_GPR ? 240 : 600, 1, 1);
    MW_AUTO(mw_benchmark) benchmark = mw_benchmark_train(&baseline, &(struct mw_benchmark_options){ _i });
    MW_SCOPED(mw_samples) later = plant(500, 1, 2);
    struct mw_band bands[500];
    mw_benchmark_predict(benchmark, later.inputs, later.count, bands);
    double covered = 0;
    for (size_t row = 0; row < later.count; row++)
        covered += later.targets[row] <= bands[row].upper;
    ck_assert_double_eq_tol(covered / 500, 0.955, 0.035);
    ck_assert_double_lt(mw_benchmark_channel(benchmark, 0)->accuracy.rmse, 1.4);

    struct mw_band winter = band_at(benchmark, 40, 7, 0), summer = band_at(benchmark, 40, 20, 0);
    ck_assert_double_eq_tol(winter.median, swing_at(40, 7), 1.5);
    ck_assert(summer.median > winter.median + 15 && summer.upper > swing_at(40, 20));
    ck_assert_float_gt(summer.upper - summer.median, 4 * (winter.upper - winter.median));
    ck_assert_float_nan(band_at(benchmark, NAN, 7, 0).median);
    check_encoding(benchmark);
}
END_TEST

/* One load a day for two months, while the water, which the channel does not follow here, slowly warms. */
START_TEST(a_rough_zone_seen_at_few_loads_is_not_put_down_to_the_season)
{
    MW_SCOPED(mw_samples) baseline = { .conditions = CONDITIONS, .channels = 1 };
    struct mw_random random = { _i };
    for (int day = 0; day < 60; day++) {
        double load = mw_random_uniform(&random, 0, 100), water = 5 + day / 30.0;
        for (int hour = 0; hour < 10; hour++)
            add_record(&baseline, load, water, 0.3 * mw_random_normal(&random) - 2 * water);
    }
    MW_AUTO(mw_benchmark) benchmark = mw_benchmark_train(&baseline, &(struct mw_benchmark_options){ 0 });
    ck_assert_double_lt(mw_benchmark_channel(benchmark, 0)->noise, 0.8);
    for (int load = 10; load < 100; load += 10)
        ck_assert_double_eq_tol(band_at(benchmark, load, 15, 0).median, swing_at(load, 0), 3);
    check_encoding(benchmark);
}
END_TEST

START_TEST(a_calm_baseline_allows_for_some_wander_and_a_restless_one_not_for_ever_more)
{
    MW_SCOPED(mw_samples) baseline = plant(600, 1, 5);
    for (size_t row = 0; row < baseline.count && _i; row++)
        baseline.targets[row] += row / 50 % 2 ? 4.0F : -4.0F;
    MW_AUTO(mw_benchmark) benchmark = mw_benchmark_train(&baseline, &(struct mw_benchmark_options){ 0 });
    MW_SCOPED(mw_samples) later = plant(4000, 1, 6);
    MW_AUTOFREE struct mw_band *bands = MW_NEW(struct mw_band, later.count);
    mw_benchmark_predict(benchmark, later.inputs, later.count, bands);
    double first_width = bands[0].upper - bands[0].lower, covered = 0;
    mw_benchmark_allow_for_wander(benchmark, -365 * MW_DAY, &later, bands);
    for (size_t row = 0; row < later.count; row++)
        covered += later.targets[row] + 0.6 <= bands[row].upper;
    ck_assert_double_gt(covered / 4000, 0.9);
    ck_assert_double_lt(bands[0].upper - bands[0].lower, (_i ? 2.4 : 1.4) * first_width);
}
END_TEST

START_TEST(odd_channels_and_conditions_do_not_spoil_the_rest)
{
    MW_SCOPED(mw_samples) baseline = plant(300, 4, 3);
    for (size_t row = 0; row < baseline.count; row++) {
        float *targets = mw_samples_targets(&baseline, row);
        targets[0] = row % 100 == 7 ? 1e30F : targets[0];
        targets[1] = -3;
        targets[2] = row < 5 ? 1 : NAN;
        targets[3] = row >= 240 ? targets[3] : NAN;
        for (size_t f = 0; f < MW_FEATURES && row % 3 != 0; f++)
            mw_samples_inputs(&baseline, row)[WATER * MW_FEATURES + f] = NAN;
    }
    MW_AUTO(mw_benchmark) benchmark = mw_benchmark_train(&baseline, &(struct mw_benchmark_options){ 0 });
    ck_assert(!mw_benchmark_condition(benchmark, WATER)->is_used && !mw_benchmark_has_learnt(benchmark, 2));
    ck_assert_double_eq_tol(band_at(benchmark, 80, NAN, 0).median, swing_at(80, 7.5), 3);
    ck_assert_double_eq_tol(band_at(benchmark, 80, NAN, 1).upper, -3, 1e-3);
    ck_assert_float_nan(band_at(benchmark, 80, NAN, 2).median);
    ck_assert_double_eq_tol(band_at(benchmark, 80, NAN, 3).median, swing_at(80, 7.5), 5);
}
END_TEST

START_TEST(tiny_baselines_give_a_band_or_none)
{
    MW_SCOPED(mw_samples) baseline = plant((size_t[]){ 0, 1, 11, 12 }[_i], 1, 4);
    MW_AUTO(mw_benchmark) benchmark = mw_benchmark_train(&baseline, &(struct mw_benchmark_options){ MW_LEARNER_GPR });
    struct mw_band band = band_at(benchmark, 50, 7, 0);
    ck_assert(_i == 3 ? band.lower < band.median && band.median < band.upper : isnan(band.median));
}
END_TEST

START_TEST(lags_follow_elapsed_time_and_a_value_is_held_for_its_spacing)
{
    struct mw_lag fine = { 0 }, coarse = { 0 };
    for (int64_t time = 0; time <= MW_HOUR; time += MW_MINUTE) {
        mw_lag_update(&fine, time, time > 0);
        mw_lag_update(&coarse, time, time % (20 * MW_MINUTE) ? NAN : (double)(time > 0));
    }
    float features[MW_FEATURES];
    mw_lag_features(&coarse, MW_HOUR + 30 * MW_MINUTE, 0, features);
    ck_assert_double_eq_tol(features[MW_FEATURE_HOUR], 1 - exp(-1), 1e-6);
    ck_assert_double_eq_tol(fine.features[MW_FEATURE_FOUR_HOURS], 1 - exp(-0.25), 1e-9);
    mw_lag_features(&fine, MW_HOUR + 30 * MW_MINUTE, 0, features);
    ck_assert_float_nan(features[MW_FEATURE_NOW]);
}
END_TEST

MW_SUITE("health/benchmark")
{
    tcase_add_loop_test(tests, a_rough_zone_is_learnt_and_a_new_season_doubted, MW_LEARNER_MSM_QRNN,
                        MW_LEARNER_GPR + 1);
    tcase_add_loop_test(tests, a_rough_zone_seen_at_few_loads_is_not_put_down_to_the_season, 0, 4);
    tcase_add_loop_test(tests, a_calm_baseline_allows_for_some_wander_and_a_restless_one_not_for_ever_more, 0, 2);
    tcase_add_test(tests, odd_channels_and_conditions_do_not_spoil_the_rest);
    tcase_add_loop_test(tests, tiny_baselines_give_a_band_or_none, 0, 4);
    tcase_add_test(tests, lags_follow_elapsed_time_and_a_value_is_held_for_its_spacing);
}
