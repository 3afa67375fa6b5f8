#include "prognosis/life.h"

#include "prognosis/curves.h"
#include "prognosis/unscented.h"
#include "support/suite.h"

static double falling(double t)
{
    return 10 - t / 30;
}

static double stepped(double t)
{
    return t < 90 ? 4 : 9;
}

static double spiked(double t)
{
    return t == 60 || t == 139 ? 40 : 4;
}

static double repaired(double t)
{
    return t < 100 ? wear(1.5 * t) : 4.2;
}

static double seasonal(double t)
{
    return 6 + 2 * sin(t / 12);
}

static const struct {
    double (*shape)(double);
    size_t count;
    enum mw_trend trend;
} undated[] = {
    { wear, 0, MW_TREND_TOO_SHORT },      { wear, 1, MW_TREND_TOO_SHORT },      { wear, 7, MW_TREND_TOO_SHORT },
    { flat, 140, MW_TREND_FLAT },         { falling, 140, MW_TREND_FALLING },   { stepped, 140, MW_TREND_STEPPED },
    { stepped, 94, MW_TREND_STEPPED },    { spiked, 140, MW_TREND_FLAT },       { repaired, 140, MW_TREND_FLAT },
    { seasonal, 160, MW_TREND_SWINGING }, { seasonal, 240, MW_TREND_SWINGING },
};

START_TEST(what_is_not_wear_gets_no_date)
{
    struct curve curve;
    for (int noisy = 0; noisy < 2; noisy++) {
        struct mw_life life =
            mw_life_estimate(curve_of(&curve, undated[_i].shape, undated[_i].count, 0.1 * noisy, 4), 16);
        ck_assert_int_eq(life.state, MW_LIFE_NO_TREND);
        ck_assert_int_eq(life.trend, undated[_i].trend);
        ck_assert_double_nan(life.left);
    }
}
END_TEST

static double fitful(double t)
{
    return 4 + t / 40 + 0.8 * sin(t / 9);
}

START_TEST(only_fitful_wear_may_end_at_a_stroke)
{
    struct curve curve;
    struct mw_life smooth = mw_life_estimate(curve_of(&curve, wear, 140, 0.05, 4), 16);
    ck_assert_double_gt(smooth.low, 0.6 * smooth.left);
    struct mw_life rough = mw_life_estimate(curve_of(&curve, fitful, 200, 0.05, 4), 16);
    ck_assert_double_lt(rough.low, 15);
    ck_assert_double_gt(rough.high, 200);
}
END_TEST

static double negative(double t)
{
    return wear(t) - 30;
}

static double straight(double t)
{
    return 4 + 12 * t / 200;
}

static double late(double t)
{
    return t < 100 ? 4 : wear(2 * (t - 100));
}

static double second_life(double t)
{
    return t < 60 ? 4 + t / 6 : wear((t - 60) * 200 / 140);
}

static double run_in(double t)
{
    return late(t) + 3 * exp(-t / 5);
}

/* Each reaches its threshold at 200. */
static const struct {
    double (*shape)(double);
    double threshold;
} dated[] = { { wear, 16 }, { negative, -14 }, { straight, 16 }, { late, 16 }, { second_life, 16 }, { run_in, 16 } };

START_TEST(wear_is_dated)
{
    struct curve curve;
    for (int noisy = 0; noisy < 2; noisy++) {
        struct mw_life life =
            mw_life_estimate(curve_of(&curve, dated[_i].shape, 161, 0.15 * noisy, 1), dated[_i].threshold);
        ck_assert_int_eq(life.state, MW_LIFE_DEGRADING);
        ck_assert_double_eq_tol(life.left, 40, 6.5);
    }
}
END_TEST

START_TEST(the_unit_of_time_does_not_matter)
{
    struct curve curve;
    struct mw_series series = curve_of(&curve, wear, 140, 0.3, 1);
    double left = mw_life_estimate(series, 16).left, scale = _i ? 365 : 1.0 / 1440;
    for (size_t i = 0; i < series.count; i++)
        curve.times[i] *= scale;
    ck_assert_double_eq_tol(mw_life_estimate(series, 16).left / scale, left, 0.01 * left);
}
END_TEST

START_TEST(a_gap_counts_as_time)
{
    struct curve curve;
    curve_of(&curve, wear, 161, 0.1, 1);
    for (size_t i = 60; i < 101; i++) {
        curve.times[i] = curve.times[i + 60];
        curve.values[i] = curve.values[i + 60];
    }
    ck_assert_double_eq_tol(mw_life_estimate((struct mw_series){ curve.times, curve.values, 101 }, 16).left, 40, 4);
}
END_TEST

START_TEST(a_passed_threshold_is_reached)
{
    struct curve curve;
    ck_assert_int_eq(mw_life_estimate(curve_of(&curve, flat, 1, 0, 1), 3).state, MW_LIFE_REACHED);
    ck_assert_int_eq(mw_life_estimate(curve_of(&curve, flat, 100, 0.1, 1), 3).state, MW_LIFE_REACHED);
    ck_assert_int_eq(mw_life_estimate(curve_of(&curve, wear, 202, 0, 1), 16).state, MW_LIFE_REACHED);
    struct mw_series stopped = curve_of(&curve, wear, 220, 0.1, 1);
    curve.values[218] = curve.values[219] = 0;
    struct mw_life life = mw_life_estimate(stopped, 16);
    ck_assert_int_eq(life.state, MW_LIFE_REACHED);
    ck_assert_double_eq(life.high, 0);
}
END_TEST

START_TEST(the_interval_holds_about_nine_times_in_ten)
{
    struct curve curve;
    int held = 0, false_trends = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        struct mw_life life = mw_life_estimate(curve_of(&curve, wear, 141, 0.4, seed), 16);
        held += life.low <= 60 && 60 <= life.high;
        false_trends += mw_life_estimate(curve_of(&curve, flat, 141, 0.4, seed), 16).state != MW_LIFE_NO_TREND;
    }
    ck_assert_int_ge(held, 48);
    ck_assert_int_le(held, 59);
    ck_assert_int_le(false_trends, 3);
}
END_TEST

START_TEST(any_series_gets_a_plain_answer)
{
    struct mw_random random = { 7 };
    for (int i = 0; i < 200; i++) {
        struct curve curve;
        struct mw_series series = odd_curve(&curve, &random);
        double last = series.count ? series.values[series.count - 1] : 1;
        struct mw_life life = mw_life_estimate(series, last + fabs(last) * mw_random_uniform(&random, -0.2, 2));
        if (life.state == MW_LIFE_DEGRADING)
            ck_assert_msg(0 < life.low && life.low < life.left && life.left < life.high && isfinite(life.high) &&
                              isfinite(life.level),
                          "series %d: %g < %g < %g", i, life.low, life.left, life.high);
        else
            ck_assert(life.state == MW_LIFE_REACHED ? life.left == 0 : isnan(life.left));
    }
}
END_TEST

START_TEST(a_certain_particle_follows_the_printed_law)
{
    struct mw_unscented state = { .level = 4, .slope = 4 * 0.015, .proportional = true };
    for (int day = 0; day < 92; day++)
        mw_unscented_advance(&state, 1);
    ck_assert_double_eq_tol(state.level, 4 * exp(0.015 * 92), 1e-8);
}
END_TEST

START_TEST(a_linear_step_matches_the_kalman_filter)
{
    struct mw_unscented state = { 1, 2, 3, 0.5, 0.25 };
    mw_unscented_advance(&state, 2);
    ck_assert_double_eq_tol(state.level_variance, 3 + 4 * 0.5 + 4 * 0.25, 1e-12);
    ck_assert_double_eq_tol(state.covariance, 0.5 + 2 * 0.25, 1e-12);
    ck_assert_double_eq_tol(mw_unscented_measure(&state, 9, 2), -0.5 * (2 + log(8)), 1e-12);
    ck_assert_double_eq_tol(state.level, 8, 1e-12);
    ck_assert_double_eq_tol(state.slope, 2.5, 1e-12);
}
END_TEST

MW_SUITE("prognosis/life")
{
    tcase_add_loop_test(tests, what_is_not_wear_gets_no_date, 0, MW_COUNT(undated));
    tcase_add_loop_test(tests, wear_is_dated, 0, MW_COUNT(dated));
    tcase_add_loop_test(tests, the_unit_of_time_does_not_matter, 0, 2);
    tcase_add_test(tests, a_gap_counts_as_time);
    tcase_add_test(tests, a_passed_threshold_is_reached);
    tcase_add_test(tests, the_interval_holds_about_nine_times_in_ten);
    tcase_add_test(tests, any_series_gets_a_plain_answer);
    tcase_add_test(tests, a_certain_particle_follows_the_printed_law);
    tcase_add_test(tests, a_linear_step_matches_the_kalman_filter);
    tcase_add_test(tests, only_fitful_wear_may_end_at_a_stroke);
}
