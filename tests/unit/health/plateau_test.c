#include "health/plateau.h"

#include "support/suite.h"

static const struct mw_plateau_rule learning = { .learning = true, .counts = true, .least = 12 };
static const struct mw_plateau_rule judging = { .counts = true, .least = 12 };

/* Returns how many samples of one value it takes, up to `most`. */
static size_t hold(struct mw_plateau *plateau, double value, size_t most, struct mw_plateau_rule rule)
{
    size_t count = 0;
    do
        mw_plateau_feed(plateau, (int64_t)count++, value, rule);
    while (count < most && !plateau->frozen);
    return count;
}

static struct mw_plateau after_plateaus(size_t count, size_t length)
{
    struct mw_plateau plateau = { 0 };
    for (size_t i = 0; i < count; i++)
        hold(&plateau, (double)i, length, learning);
    return plateau;
}

START_TEST(a_plateau_is_judged_by_the_longest_healthy_one)
{
    struct mw_plateau lively = after_plateaus(300, 1), sluggish = after_plateaus(30, 102);
    ck_assert_uint_eq(hold(&lively, -1, 1000, judging), 13);
    ck_assert_uint_eq(hold(&sluggish, -1, 1000, judging), 307);
    ck_assert_int_eq(sluggish.since, 0);
    hold(&sluggish, -2, 1, judging);
    ck_assert(!sluggish.frozen);
}
END_TEST

START_TEST(a_frozen_stretch_in_the_baseline_is_not_learnt)
{
    struct mw_plateau plateau = after_plateaus(300, 2);
    for (int64_t i = 0; i < 5000; i++)
        mw_plateau_feed(&plateau, i, -1, learning);
    ck_assert(plateau.frozen);
    hold(&plateau, -2, 1, learning);
    ck_assert_uint_eq(mw_plateau_limit(&plateau, judging), 12);
}
END_TEST

START_TEST(set_points_and_standstill_are_not_frozen)
{
    struct mw_plateau set_point = after_plateaus(3, 50), resting = after_plateaus(300, 1);
    ck_assert_uint_eq(hold(&set_point, -1, 5000, judging), 5000);
    ck_assert_uint_eq(hold(&resting, -1, 5000, (struct mw_plateau_rule){ .least = 12 }), 5000);
    ck_assert_uint_eq(hold(&set_point, -2, 5000, (struct mw_plateau_rule){ .counts = true, .fixed = 5 }), 6);
}
END_TEST

MW_SUITE("health/plateau")
{
    tcase_add_test(tests, a_plateau_is_judged_by_the_longest_healthy_one);
    tcase_add_test(tests, a_frozen_stretch_in_the_baseline_is_not_learnt);
    tcase_add_test(tests, set_points_and_standstill_are_not_frozen);
}
