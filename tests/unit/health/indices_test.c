#include "health/entropy.h"
#include "health/level.h"
#include "health/radar.h"
#include "support/suite.h"

#include <math.h>

static const double reference_pdis[][2] = {
    { -1, 0 }, { 5, 0.211700 }, { 10, 0.329744 }, { 20, 0.4 }, { 60, 0.7 }, { 100, 1 }, { 150, 1 },
};

START_TEST(pdi_has_the_reference_values)
{
    struct mw_pdi_scale scale = mw_pdi_scale_of(&(struct mw_channel_range){ 0, 50, 70, 90 }, 150);
    ck_assert_double_eq_tol(mw_pdi(&scale, reference_pdis[_i][0]), reference_pdis[_i][1], 1e-6);
    ck_assert_double_nan(mw_pdi(&scale, NAN));
}
END_TEST

static const struct {
    struct mw_channel_range range;
    double high, full;
    bool is_constant, limit_is_inside;
} scales[] = {
    { { 0, 50, 70, 90 }, NAN, 60 },
    { { -9, -8, -3, -1 }, NAN, 15 },
    { { 0, 50, 70, 90 }, 60, 60, false, true },
    { { 0, 50, 70, 90 }, 70, 60, false, true },
    { { 40, 40, 40, 40 }, 70, 30, true },
    { { 40, 40, 40, 40 }, NAN, 12, true },
    { { 40, 40, 40, 40 }, 10, 12, true, true },
    { { 0, 0, 0, 0 }, NAN, 3, true },
};

START_TEST(pdi_rises_from_0_to_1_on_any_scale)
{
    struct mw_pdi_scale scale = mw_pdi_scale_of(&scales[_i].range, scales[_i].high);
    ck_assert(scale.is_constant == scales[_i].is_constant && scale.limit_is_inside == scales[_i].limit_is_inside);
    double before = mw_pdi(&scale, 0);
    ck_assert_double_eq(before, 0);
    for (int step = 1; step <= 100; step++) {
        double pdi = mw_pdi(&scale, scales[_i].full * step / 100);
        ck_assert(pdi > before && pdi < before + 0.05);
        before = pdi;
    }
    ck_assert_double_eq_tol(before, 1, 1e-12);
}
END_TEST

START_TEST(radar_has_the_reference_values)
{
    const double weights[] = { 0.2986, 0.3205, 0.1957, 0.1852 };
    ck_assert_double_eq_tol(mw_radar_share(weights, (double[]){ 0.4, 0.4, 0.4, 0.4 }, 4), 0.338551, 1e-6);
    ck_assert_double_eq_tol(mw_radar_share(weights, (double[]){ 1, 0, 0, 0 }, 4), 0.265389, 1e-6);
    ck_assert_double_eq_tol(mw_radar_composite(weights, (double[]){ 0.3, 0.2, 0.1, 0.25 }, 4), 0.178548, 1e-6);
}
END_TEST

START_TEST(composite_never_passes_the_worst_channel)
{
    double weights[12], pdis[12];
    for (size_t c = 0; c < 12; c++) {
        weights[c] = 1.0 / 12;
        pdis[c] = c % 2 ? 0.39 : 0;
    }
    ck_assert_double_eq_tol(mw_radar_share(weights, pdis, 12), 0.508, 1e-3);
    ck_assert_double_eq(mw_radar_composite(weights, pdis, 12), 0.39);
}
END_TEST

START_TEST(unknown_channels_leave_the_radar)
{
    const double weights[] = { 0.1, 0.3, 0.4, 0.2 };
    ck_assert_double_eq_tol(mw_radar_composite(weights, (double[]){ 0.8, 0.4, NAN, NAN }, 4), 0.5, 1e-12);
    ck_assert_double_eq_tol(mw_radar_composite(weights, (double[]){ 1, 1, NAN, 1 }, 4), 1, 1e-12);
    ck_assert_double_nan(mw_radar_composite(weights, (double[]){ NAN, NAN, NAN, NAN }, 4));
}
END_TEST

START_TEST(constant_and_absent_channels_get_a_small_sector)
{
    const float values[] = { 1, 5, NAN, 2, 5, NAN, 4, 5, NAN };
    double weights[3];
    mw_radar_weights(values, 3, 3, weights);
    ck_assert_double_eq_tol(weights[0], 0.5, 1e-12);
    ck_assert_double_eq_tol(weights[1], 0.25, 1e-12);
    ck_assert_double_eq_tol(weights[2], 0.25, 1e-12);
}
END_TEST

START_TEST(entropy_weights_have_the_reference_values)
{
    const double wanted[] = { 0.3924, 0.2769, 0.1261, 0.2046 };
    double weights[4];
    mw_entropy_weights((double[]){ 0.9555, 0.9686, 0.9857, 0.9768 }, 4, weights);
    for (size_t c = 0; c < 4; c++)
        ck_assert_double_eq_tol(weights[c], wanted[c], 5e-5);
}
END_TEST

START_TEST(entropy_index_weighs_the_last_run)
{
    /* The first channel scales to p = (0, 1/4, 3/4); the second never moves, and the third is missing at the end. */
    const float deviations[] = { 2, 7, 1, 3, 7, 9, 5, 7, NAN };
    ck_assert_double_eq_tol(mw_entropy(deviations, 3, 3), -(0.25 * log(0.25) + 0.75 * log(0.75)) / log(3), 1e-12);
    ck_assert_double_eq_tol(mw_entropy_index(deviations, 3, 3), 5, 1e-12);
    ck_assert_double_eq_tol(mw_entropy_index(deviations, 1, 3), 10.0 / 3, 1e-12);
    ck_assert_double_eq(mw_deviation_percent(-12, -10), 20);
    ck_assert_double_nan(mw_deviation_percent(1, 0));
}
END_TEST

START_TEST(quality_of_bounds_and_of_an_index)
{
    const double measured[] = { 0, 10, 20, 40 };
    struct mw_accuracy accuracy = mw_accuracy_of(measured, (double[]){ -2, 8, 16, 30 }, (double[]){ 0, 11, 18, 36 },
                                                 (double[]){ 2, 12, 20, 38 }, 4);
    ck_assert_double_eq(accuracy.picp, 0.75);
    ck_assert_double_eq(accuracy.pinaw, 0.125);
    ck_assert_double_eq(accuracy.mae, 1.75);
    ck_assert_double_eq_tol(accuracy.rmse, sqrt(21.0 / 4), 1e-12);
    ck_assert_double_eq_tol(accuracy.mape, 10, 1e-12);
    ck_assert_double_eq(mw_monotonicity((double[]){ 1, 2, 3, 2, 4 }, 5), 0.5);
    ck_assert_double_eq(mw_robustness((double[]){ 1, 2, 3, 4, 5, 6 }, 6), 1);
    ck_assert_double_eq_tol(mw_robustness((double[]){ 1, 4, 1 }, 3), (2 + exp(-0.5)) / 3, 1e-12);
}
END_TEST

START_TEST(a_level_is_an_rms_unless_values_can_be_negative)
{
    float values[] = { 3, 4, NAN, 100 };
    struct mw_samples run = { .channels = 1, .count = 4, .targets = values };
    const struct mw_band bands[] = { { 1, 2, 3.5F }, { 1, 2, 3.5F }, { 7, 8, 9 }, { NAN, NAN, NAN } };
    struct mw_level level = mw_level_of(&run, bands, 0, false);
    ck_assert_double_eq_tol(level.measured, sqrt(12.5), 1e-12);
    ck_assert(level.expected == 2 && level.records == 2 && level.share_above == 0.5);
    ck_assert_double_eq(mw_level_of(&run, bands, 0, true).measured, 3.5);
    values[0] = -50;
    ck_assert_double_eq(mw_level_of(&run, bands, 0, false).measured, -23);
}
END_TEST

MW_SUITE("health/indices")
{
    tcase_add_loop_test(tests, pdi_has_the_reference_values, 0, MW_COUNT(reference_pdis));
    tcase_add_loop_test(tests, pdi_rises_from_0_to_1_on_any_scale, 0, MW_COUNT(scales));
    tcase_add_test(tests, radar_has_the_reference_values);
    tcase_add_test(tests, composite_never_passes_the_worst_channel);
    tcase_add_test(tests, unknown_channels_leave_the_radar);
    tcase_add_test(tests, constant_and_absent_channels_get_a_small_sector);
    tcase_add_test(tests, entropy_weights_have_the_reference_values);
    tcase_add_test(tests, entropy_index_weighs_the_last_run);
    tcase_add_test(tests, quality_of_bounds_and_of_an_index);
    tcase_add_test(tests, a_level_is_an_rms_unless_values_can_be_negative);
}
