#include "source/spool_name.h"

#include "base/memory.h"
#include "support/suite.h"

START_TEST(a_name_gives_its_point_and_time)
{
    size_t length;
    int64_t time;
    ck_assert(mw_spool_name_parse("u1.de.20240131T120000Z.wav", &length, &time));
    ck_assert_uint_eq(length, 5);
    ck_assert_int_eq(time, 1706702400000);
    ck_assert(mw_spool_name_parse("u1.de.20240131T120000.25Z.FLAC", &length, &time));
    ck_assert_int_eq(time, 1706702400250);
}
END_TEST

START_TEST(other_names_are_refused)
{
    static const char *const names[] = {
        "",
        "u1.de.wav",
        "de.20240131T120000Z.wav",
        "u1..20240131T120000Z.wav",
        "u1.de.20240131T120000.wav",
        "u1.de.20240230T120000Z.wav",
        "u1.de.20240131T250000Z.wav",
        "u1.de.20240131T120000Z.wav.part",
        "u1.de.20240131T120000Z",
        "u1.de.2024",
    };
    size_t length;
    int64_t time;
    for (size_t i = 0; i < MW_COUNT(names); i++)
        ck_assert_msg(!mw_spool_name_parse(names[i], &length, &time), "%s", names[i]);
}
END_TEST

MW_SUITE("source/spool_name")
{
    tcase_add_test(tests, a_name_gives_its_point_and_time);
    tcase_add_test(tests, other_names_are_refused);
}
