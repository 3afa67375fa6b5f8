#include "base/text.h"

#include "base/random.h"
#include "base/value.h"
#include "support/suite.h"

#include <stdlib.h>

START_TEST(plain_text_is_one_valid_line)
{
    struct mw_random random = { 2 };
    for (int round = 0; round < 500; round++) {
        char text[40] = "";
        for (size_t i = 0; i + 1 < sizeof(text); i++)
            text[i] = (char)(1 + mw_random_below(&random, 255));
        mw_text_make_plain(text);
        ck_assert_uint_eq(mw_text_valid_utf8(text, strlen(text)), sizeof(text) - 1);
        ck_assert_ptr_null(strpbrk(text, "\n\r\033\177"));
    }
}
END_TEST

START_TEST(a_cut_character_is_mended)
{
    char text[5];
    mw_text_copy_plain(text, sizeof(text), "µ\nµm");
    ck_assert_str_eq(text, "µ ?");
}
END_TEST

START_TEST(the_nearest_name_is_found)
{
    struct mw_nearest nearest = { .wanted = "HIHG" };
    mw_nearest_offer(&nearest, "high_high");
    mw_nearest_offer(&nearest, "high");
    mw_nearest_offer(&nearest, "low");
    ck_assert_str_eq(nearest.best, "high");
    ck_assert_uint_eq(nearest.distance, 1);
}
END_TEST

START_TEST(values_print_short_and_read_back_the_same)
{
    ck_assert_str_eq(mw_value_text(mw_value_round(46.49)).text, "46.49");
    ck_assert_str_eq(mw_value_text(9007199254740991.0).text, "9007199254740991");
    struct mw_random random = { 3 };
    for (int i = 0; i < 2000; i++) {
        double value = mw_value_round(mw_random_normal(&random) * pow(10, mw_random_uniform(&random, -12, 20)));
        ck_assert(mw_value_round(strtod(mw_value_text(value).text, NULL)) == value);
    }
}
END_TEST

MW_SUITE("base/text")
{
    tcase_add_test(tests, plain_text_is_one_valid_line);
    tcase_add_test(tests, a_cut_character_is_mended);
    tcase_add_test(tests, the_nearest_name_is_found);
    tcase_add_test(tests, values_print_short_and_read_back_the_same);
}
