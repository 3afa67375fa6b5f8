#include "base/timezone.h"

#include "base/random.h"
#include "support/suite.h"

#include <time.h>

static const char *const zone_names[] = {
    "Europe/Oslo",  "America/Sao_Paulo", "America/Los_Angeles", "Australia/Lord_Howe", "Europe/Dublin",
    "Asia/Kolkata", "America/Nuuk",      "America/Santiago",    "Pacific/Auckland",
};

START_TEST(offsets_agree_with_the_c_library_in_any_year)
{
    struct mw_error err = { 0 };
    MW_AUTO(mw_timezone) zone = mw_timezone_new(zone_names[_i], &err);
    ck_assert_msg(zone != NULL, "%s", err.message);
    setenv("TZ", zone_names[_i], 1);
    tzset();
    struct mw_random random = { (uint64_t)_i };
    for (int i = 0; i < 4000; i++) {
        time_t seconds = (time_t)mw_random_uniform(&random, 0, i % 2 ? 3e9 : 6e10) / 1800 * 1800;
        struct tm local;
        localtime_r(&seconds, &local);
        int64_t time = seconds * MW_SECOND, offset = mw_timezone_offset(zone, time), times[2];
        int count = mw_timezone_resolve(zone, time + offset, times);
        if (offset != local.tm_gmtoff * MW_SECOND || !count || (times[0] != time && times[count - 1] != time))
            ck_abort_msg("%s at %s", zone_names[_i], mw_time_text(time).text);
    }
    unsetenv("TZ");
}
END_TEST

START_TEST(readings_at_a_change_are_refused)
{
    struct mw_error err = { 0 };
    int64_t time;
    MW_AUTO(mw_timezone) zone = mw_timezone_new("Europe/Oslo", &err);
    ck_assert(!mw_timezone_parse_time(zone, "2024-03-31 02:30", &time, &err));
    ck_assert(!mw_timezone_parse_time(zone, "2024-10-27 02:30", &time, &err));
    ck_assert(mw_timezone_parse_time(zone, "2024-10-27 03:00", &time, &err));
    ck_assert_str_eq(mw_time_text(time).text, "2024-10-27T02:00:00Z");
}
END_TEST

START_TEST(fixed_offsets_are_read_and_other_names_refused)
{
    static const char *const same[] = { "-03:30", "-0330", "UTC-03:30" };
    static const char *const wrong[] = {
        "", "Europe", "Europe/Olso", "../../../etc/passwd", "+25:00", "+", "zone.tab"
    };
    struct mw_error err = { 0 };
    for (size_t i = 0; i < MW_COUNT(same); i++) {
        MW_AUTO(mw_timezone) zone = mw_timezone_new(same[i], &err);
        ck_assert_int_eq(mw_timezone_offset(zone, 0), -210 * MW_MINUTE);
    }
    for (size_t i = 0; i < MW_COUNT(wrong); i++)
        ck_assert_msg(!mw_timezone_new(wrong[i], &err), "%s", wrong[i]);
}
END_TEST

MW_SUITE("base/timezone")
{
    tcase_add_loop_test(tests, offsets_agree_with_the_c_library_in_any_year, 0, MW_COUNT(zone_names));
    tcase_add_test(tests, readings_at_a_change_are_refused);
    tcase_add_test(tests, fixed_offsets_are_read_and_other_names_refused);
}
