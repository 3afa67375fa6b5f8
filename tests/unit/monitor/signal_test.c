#include "monitor/sensor/signal.h"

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

MW_SUITE("monitor/signal")
{
    tcase_add_test(tests, a_point_is_one_signal);
    tcase_add_test(tests, a_point_is_missing_after_four_waveforms_of_running);
}
