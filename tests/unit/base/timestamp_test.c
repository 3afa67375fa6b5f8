#include "base/timestamp.h"

#include "base/memory.h"
#include "base/random.h"
#include "support/suite.h"

START_TEST(times_survive_their_text)
{
    struct mw_random random = { 1 };
    struct mw_error err;
    for (int i = 0; i < 2000; i++) {
        int64_t time = (int64_t)mw_random_uniform(&random, -100.0 * 365 * MW_DAY, 400.0 * 365 * MW_DAY), read;
        bool has_offset;
        ck_assert_msg(mw_time_parse(mw_time_text(time).text, &read, &has_offset, &err), "%s", err.message);
        ck_assert(has_offset && read == time);
    }
}
END_TEST

START_TEST(offsets_are_applied)
{
    struct mw_error err;
    int64_t time;
    bool has_offset;
    ck_assert(mw_time_parse("2024-02-29 23:30-03:30", &time, &has_offset, &err));
    ck_assert_str_eq(mw_time_text(time).text, "2024-03-01T03:00:00Z");
    ck_assert(mw_time_parse("2024-02-29", &time, &has_offset, &err) && !has_offset);
}
END_TEST

static const char *const bad_times[] = {
    "", "2023-02-29", "2024-1-1", "2024-01-01T", "2024-01-01T24:00", "2024-01-01T10:00+", "2024-01-01T10:00Zx"
};

START_TEST(bad_times_are_refused)
{
    struct mw_error err;
    int64_t time;
    bool has_offset;
    ck_assert(!mw_time_parse(bad_times[_i], &time, &has_offset, &err));
}
END_TEST

static const struct {
    const char *text;
    int64_t want; /* -1: refused */
} durations[] = { { "250ms", 250 }, { "1.5h", 5400000 }, { "1h30m", 5400000 }, { "0", 0 },     { "10", -1 },
                  { "-1s", -1 },    { "1e3s", -1 },      { "", -1 },           { "5min", -1 }, { "99999d", -1 } };

START_TEST(durations_need_a_unit)
{
    struct mw_error err;
    int64_t got = -1;
    ck_assert(mw_duration_parse(durations[_i].text, &got, &err) == (durations[_i].want >= 0));
    ck_assert_int_eq(got, durations[_i].want);
}
END_TEST

MW_SUITE("base/timestamp")
{
    tcase_add_test(tests, times_survive_their_text);
    tcase_add_test(tests, offsets_are_applied);
    tcase_add_loop_test(tests, bad_times_are_refused, 0, MW_COUNT(bad_times));
    tcase_add_loop_test(tests, durations_need_a_unit, 0, MW_COUNT(durations));
}
