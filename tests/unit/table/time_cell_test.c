#include "table/time_cell.h"

#include "support/suite.h"

#include <string.h>

static void expect(const char *text, const char *wanted)
{
    struct mw_error err = { 0 };
    int64_t time;
    ck_assert_msg(mw_time_cell_read(text, NULL, &time, &err), "%s", err.message);
    ck_assert_msg(strcmp(mw_time_text(time).text, wanted) == 0, "%s gave %s", text, mw_time_text(time).text);
}

START_TEST(one_moment_in_many_spellings)
{
    static const char *const spellings[] = {
        "2024-01-31T13:05:00Z",
        "2024-01-31 13:05",
        "2024/1/31 13:05:00",
        "2024.01.31 13.05.00",
        "31.01.2024 13:05",
        "31/01/24 13:05",
        "1/31/2024 1:05 PM",
        "1/31/2024 1:05:00 p.m.",
        "31 01 2024 13:05",
        "31-Jan-24 13:05:00",
        "31 January 2024, 13:05",
        "Jan 31, 2024 1:05PM",
        "January 31st 2024 at 13:05",
        "31. Januar 2024 13:05 Uhr",
        "31 de enero de 2024 13:05",
        "31 janv. 2024 13:05",
        "Wed Jan 31 13:05:00 2024",
        "Wed, 31 Jan 2024 13:05:00 GMT",
        "13:05 31.01.2024",
        "2024年1月31日 13:05",
        "2024/1/31 下午 1:05:00",
        "20240131T130500Z",
        "20240131130500",
        "202401311305",
        "2024-01-31_13-05-00",
        "2024-01-31T14:05:00+01:00",
        "2024-01-31 08:05:00 -0500",
        "2024-01-31T18:35+05:30",
        "2024-01-31 14:05:00+01",
        "2024-01-31 14:05:00 CET",
        "2024-01-31 14:05 UTC+1",
        "2024-01-31T14:05:00+01:00[Europe/Oslo]",
        "2024-01-31 13:05:00.0000000",
        "Wed Jan 31 2024 14:05:00 GMT+0100 (Central European Standard Time)",
        "2024-01-31 14:05 GMT (UTC+1)",
        "DT#2024-01-31-13:05:00",
        "DTL#2024-01-31-13:05:00.0",
        "DATE_AND_TIME#2024-01-31-13:05:00",
        "31/01/2024 13h05",
        "31JAN2024:13:05:00",
        "1706706300",
        "1706706300000",
        "1706706300000000000",
        "1.7067063e9",
        "45322.5451388889",
        "45322,54514",
        "45322.5451",
    };
    for (size_t i = 0; i < MW_COUNT(spellings); i++)
        expect(spellings[i], "2024-01-31T13:05:00Z");
}
END_TEST

START_TEST(the_ends_of_a_day_and_fractions)
{
    expect("1/31/2024 12:10 AM", "2024-01-31T00:10:00Z");
    expect("1/31/2024 12:10 PM", "2024-01-31T12:10:00Z");
    expect("2024-01-31 24:00", "2024-02-01T00:00:00Z");
    expect("2024-01-31 13:05:00,25", "2024-01-31T13:05:00.250Z");
    expect("1706706300.25", "2024-01-31T13:05:00.250Z");
    expect("45322", "2024-01-31T00:00:00Z");
}
END_TEST

START_TEST(wrong_and_doubtful_times_are_refused)
{
    static const char *const refused[] = {
        "",
        "Total",
        "2023-02-29",
        "2024-13-01",
        "2024-01-31 25:00",
        "2024-01-31 24:01",
        "2024-01-31 12:60",
        "12:30",
        "2024-01",
        "12.5",
        "1899-12-30 00:00",
        "2024-01-31 13:05 CST",
        "2024-01-31 13:05 (Central European Time)",
        "2024-01-31 13h5",
        "03/04/2024",
        "24-01-31",
        "1/31/2024 13:05 AM",
    };
    struct mw_error err;
    int64_t time;
    for (size_t i = 0; i < MW_COUNT(refused); i++)
        ck_assert_msg(!mw_time_cell_read(refused[i], NULL, &time, &err), "%s", refused[i]);
    ck_assert(
        mw_time_cell_read("03/04/2024", &(struct mw_table_options){ .date_order = MW_DATE_ORDER_MDY }, &time, &err));
    ck_assert_str_eq(mw_date_text(time).text, "2024-03-04");
}
END_TEST

MW_SUITE("table/time_cell")
{
    tcase_add_test(tests, one_moment_in_many_spellings);
    tcase_add_test(tests, the_ends_of_a_day_and_fractions);
    tcase_add_test(tests, wrong_and_doubtful_times_are_refused);
}
