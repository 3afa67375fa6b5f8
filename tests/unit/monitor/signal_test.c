#include "monitor/sensor/signal.h"

#include "base/random.h"
#include "support/suite.h"

#include <math.h>
#include <string.h>

static const char station_text[] =
    "station: s\n"
    "units: {u: {tags: {x: {}, y: {expr: 2 * x}}, points: {de: {speed: 1000, every: 10m}}}}\n";

static struct mw_station *load(void)
{
    struct mw_error err = { 0 };
    struct mw_station *station = mw_station_parse(station_text, strlen(station_text), "s.yaml", &err);
    ck_assert_msg(station != NULL, "%s", err.message);
    return station;
}

START_TEST(a_point_is_one_signal)
{
    MW_AUTO(mw_station) station = load();
    const struct mw_unit *unit = station->units;
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        ck_assert_int_eq(mw_signal_is_checked(unit, tag),
                         tag == mw_unit_find_tag(unit, "x") || tag == mw_unit_find_tag(unit, "de.rms"));
}
END_TEST

/* Waveforms end after minute 100; the machine stands from 110 to 500. */
START_TEST(a_point_is_missing_after_four_waveforms_of_running)
{
    MW_AUTO(mw_station) station = load();
    struct mw_signal signal = { 0 };
    for (int minute = 0; minute <= 600; minute++) {
        bool arrives = (minute <= 100 && minute % 10 == 0) || minute == 600;
        struct mw_signal_record record = { minute * MW_MINUTE,
                                           MW_MINUTE,
                                           arrives ? (double)minute : NAN,
                                           NAN,
                                           .stopped = minute > 110 && minute <= 500,
                                           .others_fed = true };
        mw_signal_feed(&signal, station->units, mw_unit_find_tag(station->units, "de.rms"), &record);
        ck_assert_int_eq(signal.fault, minute >= 530 && minute < 600 ? MW_SIGNAL_MISSING : MW_SIGNAL_SOUND);
    }
}
END_TEST

static bool are_alike(struct mw_signal *first, struct mw_signal *second)
{
    MW_SCOPED(mw_bytes) ours = { 0 };
    MW_SCOPED(mw_bytes) theirs = { 0 };
    mw_signal_code(first, &(struct mw_codec){ .out = &ours });
    mw_signal_code(second, &(struct mw_codec){ .out = &theirs });
    return ours.size == theirs.size && memcmp(ours.data, theirs.data, ours.size) == 0;
}

/* The signal moves in the baseline, and afterwards rests and drops out in stretches. */
START_TEST(the_quick_way_leaves_the_same_state)
{
    MW_AUTO(mw_station) station = load();
    size_t index = mw_unit_find_tag(station->units, "x"), quick_ones = 0, frozen = 0;
    struct mw_tag *tag = &station->units->tags[index];
    tag->is_bit = _i == 1;
    tag->frozen_after_ms = _i == 2 ? 5 * MW_HOUR : 0;
    struct mw_random random = { 1 };
    struct mw_signal quick = { 0 }, plain = { 0 };
    struct mw_signal_record record = { .length_ms = MW_HOUR, .implausible_value = NAN, .others_fed = true };
    for (int hour = 0; hour < 8000; hour++) {
        record.time = hour * MW_HOUR;
        record.learnt = hour > 2500;
        record.stopped ^= mw_random_below(&random, 30) == 0;
        if (!record.learnt)
            record.value = hour % 2;
        else if (mw_random_below(&random, 10) == 0)
            record.value = mw_random_below(&random, 10) ? (double)mw_random_below(&random, 4) : NAN;
        mw_signal_feed(&plain, station->units, index, &record);
        if (mw_signal_feed_quickly(&quick, tag, record.time, record.value, record.learnt, record.stopped))
            quick_ones++;
        else
            mw_signal_feed(&quick, station->units, index, &record);
        if (!are_alike(&quick, &plain))
            ck_abort_msg("hour %d", hour);
        frozen += plain.fault == MW_SIGNAL_FROZEN;
    }
    ck_assert_uint_gt(quick_ones, 50);
    ck_assert(tag->is_bit || frozen > 0);
}
END_TEST

MW_SUITE("monitor/signal")
{
    tcase_add_test(tests, a_point_is_one_signal);
    tcase_add_test(tests, a_point_is_missing_after_four_waveforms_of_running);
    tcase_add_loop_test(tests, the_quick_way_leaves_the_same_state, 0, 3);
}
