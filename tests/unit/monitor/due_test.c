#include "monitor/outlook/due.h"

#include "base/random.h"
#include "base/timestamp.h"
#include "support/suite.h"

#include <math.h>

static const struct mw_life no_trend = { MW_LIFE_NO_TREND, MW_TREND_FLAT, NAN, NAN, NAN };

static enum mw_life_state state_after(struct mw_due *due, double left, int64_t day)
{
    struct mw_life degrading = { MW_LIFE_DEGRADING, MW_TREND_RISING, left, left / 2, left * 2 };
    mw_due_update(due, isnan(left) ? no_trend : degrading, day * MW_DAY, 1);
    return mw_due_life(due, day * MW_DAY).state;
}

START_TEST(one_estimate_neither_starts_nor_ends_a_date)
{
    const double lefts[] = { 50, NAN, 50, 50, NAN, NAN, 50, NAN, NAN, NAN };
    struct mw_due due = { 0 };
    for (int64_t day = 0; day < (int64_t)MW_COUNT(lefts); day++)
        ck_assert_int_eq(state_after(&due, lefts[day], day),
                         day >= 3 && day < 9 ? MW_LIFE_DEGRADING : MW_LIFE_NO_TREND);
}
END_TEST

START_TEST(the_date_moves_less_than_the_estimates)
{
    struct mw_random random = { 1 };
    struct mw_due due = { 0 };
    double raw_moves = 0, moves = 0, raw_date = 200, date = 200;
    for (int64_t day = 0; day < 150; day++) {
        double left = (double)(200 - day) * exp(0.2 * mw_random_normal(&random));
        if (state_after(&due, left, day) != MW_LIFE_DEGRADING)
            continue;
        double steady = (double)day + mw_due_life(&due, day * MW_DAY).left;
        raw_moves += fabs((double)day + left - raw_date);
        moves += fabs(steady - date);
        raw_date = (double)day + left;
        date = steady;
    }
    ck_assert_double_lt(moves, 0.5 * raw_moves);
    ck_assert_double_eq_tol(date, 200, 15);
}
END_TEST

START_TEST(a_date_is_never_in_the_past)
{
    struct mw_due due = { 0 };
    state_after(&due, 11, 0);
    state_after(&due, 10, 1);
    for (int64_t day = 1; day < 40; day++) {
        struct mw_life life = mw_due_life(&due, day * MW_DAY);
        ck_assert(0 < life.low && life.low < life.left && life.left < life.high);
    }
}
END_TEST

START_TEST(a_jump_toward_the_threshold_does_not_wait)
{
    struct mw_due due = { 0 };
    state_after(&due, NAN, 0);
    ck_assert(!mw_due_is_stale(&due, MW_HOUR, 1, 365 * MW_DAY));
    ck_assert(mw_due_is_stale(&due, MW_HOUR, 0.5, 365 * MW_DAY));
    ck_assert(mw_due_is_stale(&due, 4 * MW_DAY, 1, 365 * MW_DAY));
}
END_TEST

MW_SUITE("monitor/due")
{
    tcase_add_test(tests, one_estimate_neither_starts_nor_ends_a_date);
    tcase_add_test(tests, the_date_moves_less_than_the_estimates);
    tcase_add_test(tests, a_date_is_never_in_the_past);
    tcase_add_test(tests, a_jump_toward_the_threshold_does_not_wait);
}
