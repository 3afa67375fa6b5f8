#include "base/stats.h"

#include "base/memory.h"
#include "base/random.h"
#include "support/suite.h"

#include <math.h>

START_TEST(missing_values_are_skipped)
{
    const double values[] = { 3, NAN, 1, 2, NAN, 6 };
    ck_assert_double_eq(mw_mean(values, 6), 3);
    ck_assert_double_eq(mw_median(values, 6), 2.5);
    ck_assert_double_eq_tol(mw_deviation(values, 6), sqrt(3.5), 1e-12);
    ck_assert_double_eq_tol(mw_rms(values, 6), sqrt(12.5), 1e-12);
    ck_assert_double_eq_tol(mw_correlation(values, values, 6), 1, 1e-12);
    ck_assert_double_nan(mw_median(values + 1, 1));
}
END_TEST

START_TEST(quantiles_agree_with_sorting)
{
    struct mw_random random = { (uint64_t)_i };
    double values[200];
    size_t count = 2 + mw_random_below(&random, MW_COUNT(values) - 2);
    for (size_t i = 0; i < count; i++)
        values[i] = round(5 * mw_random_normal(&random));
    double fraction = mw_random_uniform(&random, 0, 1), got = mw_quantile(values, count, fraction);

    mw_sort(values, count);
    double position = fraction * (double)(count - 1);
    size_t rank = (size_t)position;
    ck_assert_double_eq_tol(got, values[rank] + (position - (double)rank) * (values[rank + 1] - values[rank]), 1e-9);
}
END_TEST

MW_SUITE("base/stats")
{
    tcase_add_test(tests, missing_values_are_skipped);
    tcase_add_loop_test(tests, quantiles_agree_with_sorting, 0, 20);
}
