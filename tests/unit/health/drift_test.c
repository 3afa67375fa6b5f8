#include "health/drift.h"

#include "base/random.h"
#include "support/suite.h"

#include <math.h>
#include <string.h>

enum {
    BASELINE_DAYS = 90,
    NEVER = 100000
};

/* One channel whose benchmark is up to 5 too low in summer. */
struct plant {
    struct mw_random random;
    double weather, noise; /* daily deviations of the ambient and of the channel */
    int day;
    struct mw_drift *drift;
};

static void plant_release(struct plant *plant)
{
    mw_drift_free(plant->drift);
}

static void make_day(struct plant *plant, double wear, double *day)
{
    double ambient =
        12 - 10 * cos(2 * M_PI * (plant->day - 30) / 365) + plant->weather * mw_random_normal(&plant->random);
    day[0] = ambient;
    day[1] = wear + 0.35 * fmax(ambient - 10, 0) + plant->noise * mw_random_normal(&plant->random);
    day[2] = 20;
    plant->day++;
}

static struct plant plant_with(uint64_t seed, double weather, double noise)
{
    struct plant plant = { { seed }, weather, noise };
    MW_SCOPED(mw_frame) days = { .width = mw_day_width(1, 1) };
    MW_SCOPED(mw_samples) samples = { .conditions = 1, .channels = 1 };
    while (plant.day < BASELINE_DAYS) {
        double *day = mw_frame_append(&days, plant.day * MW_DAY);
        make_day(&plant, 0, day);
        size_t row = mw_samples_append(&samples, plant.day * MW_DAY);
        for (size_t f = 0; f < MW_FEATURES; f++)
            mw_samples_inputs(&samples, row)[f] = (float)day[0];
        samples.targets[row] = (float)(40 + day[0] + day[1]);
    }
    MW_AUTO(mw_benchmark) benchmark = mw_benchmark_train(&samples, &(struct mw_benchmark_options){ MW_LEARNER_GPR });
    plant.drift = mw_drift_new(benchmark, &days);
    return plant;
}

static struct plant plant_of(uint64_t seed)
{
    return plant_with(seed, 2.5, 0.5);
}

/* Goes on for that many days, and returns how many it took until the verdict first changed. */
static int go_on(struct plant *plant, int days, double level, double slope)
{
    bool before = mw_drift_verdict(plant->drift, 0)->is_established;
    int changed = NEVER;
    for (int passed = 1; passed <= days; passed++) {
        double day[3];
        make_day(plant, level + slope * passed, day);
        mw_drift_add_day(plant->drift, plant->day * MW_DAY, day);
        if (changed == NEVER && mw_drift_verdict(plant->drift, 0)->is_established != before)
            changed = passed;
    }
    return changed;
}

static struct mw_bytes encoded(struct plant *plant)
{
    struct mw_bytes bytes = { 0 };
    mw_drift_encode(plant->drift, &bytes);
    return bytes;
}

START_TEST(ten_years_of_seasons_are_no_drift_and_take_no_room)
{
    MW_SCOPED(plant) plant = plant_of(_i);
    ck_assert_int_eq(go_on(&plant, 365, 0, 0), NEVER);
    MW_SCOPED(mw_bytes) early = encoded(&plant);
    ck_assert_int_eq(go_on(&plant, 3300, 0, 0), NEVER);
    MW_SCOPED(mw_bytes) late = encoded(&plant);
    ck_assert_uint_le(late.size, early.size + 16);
}
END_TEST

START_TEST(a_ramp_is_found_in_any_season_and_stays_until_repaired)
{
    MW_SCOPED(plant) plant = plant_of(_i);
    go_on(&plant, 10 + 70 * _i, 0, 0);
    int64_t onset = plant.day * MW_DAY;
    ck_assert_int_le(go_on(&plant, 100, 0, 0.1), 35);
    ck_assert_int_le(llabs(mw_drift_verdict(plant.drift, 0)->since - onset), 30 * MW_DAY);
    ck_assert_int_eq(go_on(&plant, 365, 10, 0), NEVER);
    ck_assert_double_eq_tol(mw_drift_verdict(plant.drift, 0)->excess, 10, 4);
    /* The first case has worn through its only summers, so that season can pass for wear until it ends. */
    ck_assert_int_le(go_on(&plant, 200, 0, 0), _i == 0 ? 150 : 45);
}
END_TEST

/* Without weather, the first summer rises as smoothly as wear does. By day 80 the wear is three healthy ranges. */
START_TEST(a_noisy_channel_is_not_excused_by_its_first_summer)
{
    MW_SCOPED(plant) healthy = plant_with(_i, 0, 5);
    ck_assert_int_eq(go_on(&healthy, 700, 0, 0), NEVER);
    MW_SCOPED(plant) worn = plant_with(_i, 0, 5);
    ck_assert_int_le(go_on(&worn, 150, 0, 0.65), 80);
}
END_TEST

START_TEST(the_slowest_wear_is_not_swallowed)
{
    MW_SCOPED(plant) plant = plant_of(_i);
    ck_assert_int_le(go_on(&plant, 1500, 0, 0.002), 900);
}
END_TEST

START_TEST(glitches_falls_and_their_ends_are_no_wear)
{
    MW_SCOPED(plant) plant = plant_of(_i);
    go_on(&plant, 300, 0, 0);
    ck_assert_int_eq(go_on(&plant, 3, 40, 0), NEVER);
    ck_assert_int_eq(go_on(&plant, 30, 0, 0), NEVER);
    ck_assert_int_eq(go_on(&plant, 60, -20, 0), NEVER);
    ck_assert_int_eq(go_on(&plant, 400, 0, 0), NEVER);
}
END_TEST

START_TEST(a_repair_ends_a_drift_in_three_days_or_one_if_marked)
{
    MW_SCOPED(plant) plant = plant_of(1);
    go_on(&plant, 300, 0, 0);
    ck_assert_int_le(go_on(&plant, 30, 15, 0), 6);
    ck_assert_int_eq(go_on(&plant, 20, NAN, 0), NEVER);
    mw_drift_repair(plant.drift, plant.day * MW_DAY + 1);
    ck_assert_int_eq(go_on(&plant, 20, 15, 0), NEVER);
    if (_i)
        mw_drift_repair(plant.drift, plant.day * MW_DAY + 1);
    ck_assert_int_eq(go_on(&plant, 10, 0, 0), _i ? 1 : 3);
}
END_TEST

START_TEST(saving_every_day_changes_nothing)
{
    MW_SCOPED(plant) straight = plant_of(2);
    MW_SCOPED(plant) restarted = plant_of(2);
    for (int day = 0; day < 420; day++) {
        double wear = day > 330 && day < 380 ? 6 : 0;
        go_on(&straight, 1, wear, 0);
        go_on(&restarted, 1, wear, 0);
        MW_SCOPED(mw_bytes) bytes = encoded(&restarted);
        struct mw_reader reader = mw_reader_of(&bytes);
        mw_drift_free(restarted.drift);
        restarted.drift = mw_drift_decode(&reader, 1, 1);
    }
    MW_SCOPED(mw_bytes) first = encoded(&straight);
    MW_SCOPED(mw_bytes) second = encoded(&restarted);
    ck_assert(first.size == second.size && memcmp(first.data, second.data, first.size) == 0);
}
END_TEST

MW_SUITE("health/drift")
{
    tcase_add_loop_test(tests, ten_years_of_seasons_are_no_drift_and_take_no_room, 0, 4);
    tcase_add_loop_test(tests, a_ramp_is_found_in_any_season_and_stays_until_repaired, 0, 7);
    tcase_add_loop_test(tests, a_noisy_channel_is_not_excused_by_its_first_summer, 0, 4);
    tcase_add_loop_test(tests, the_slowest_wear_is_not_swallowed, 0, 2);
    tcase_add_loop_test(tests, glitches_falls_and_their_ends_are_no_wear, 0, 4);
    tcase_add_loop_test(tests, a_repair_ends_a_drift_in_three_days_or_one_if_marked, 0, 2);
    tcase_add_test(tests, saving_every_day_changes_nothing);
}
