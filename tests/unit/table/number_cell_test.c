#include "table/number_cell.h"

#include "base/random.h"
#include "base/value.h"
#include "support/suite.h"

#include <stdio.h>

/* Half of the numbers lie midway between two floats, where a slip in the last bit shows. */
START_TEST(values_equal_those_of_strtod)
{
    struct mw_random random = { 7 };
    for (int i = 0; i < 100000; i++) {
        double number = mw_random_normal(&random) * pow(10, mw_random_uniform(&random, -12, 14)), got;
        if (i % 2)
            number = ((double)(float)number + nextafterf((float)number, INFINITY)) / 2;
        char text[64];
        snprintf(text, sizeof(text), i % 3 ? "%.*g" : "%.*f", (int)mw_random_below(&random, 21), number);
        if (!mw_number_parse_plain(text, '.', &got) || mw_value_round(got) != mw_value_round(strtod(text, NULL)))
            ck_abort_msg("%s", text);
    }
}
END_TEST

START_TEST(other_spellings_are_read)
{
    static const struct {
        const char *text;
        double value;
    } spellings[] = {
        { "+1.5", 1.5 },
        { "1,5", 1.5 },
        { "-4,34E-04", -4.34e-4 },
        { "1,234.5", 1234.5 },
        { "1.234,5", 1234.5 },
        { "1 234,5", 1234.5 },
        { "1\u00a0234,5", 1234.5 },
        { "1'234.5", 1234.5 },
        { "1,234,567", 1234567 },
        { "−3", -3 },
        { "3.5-", -3.5 },
        { "(3.5)", -3.5 },
        { "１２．５", 12.5 },
        { "TRUE", 1 },
        { "Off", 0 },
        { "12.5 kW", 12.5 },
        { "45%", 45 },
        { "-3°C", -3 },
        { "0,123", 0.123 },
        { "1234,567", 1234.567 },
    };
    for (size_t i = 0; i < MW_COUNT(spellings); i++) {
        struct mw_number_cell cell;
        ck_assert_msg(mw_number_cell_parse(spellings[i].text, &cell) == MW_CELL_NUMBER && !cell.is_ambiguous &&
                          cell.value == spellings[i].value,
                      "%s gave %g", spellings[i].text, cell.value);
    }
}
END_TEST

START_TEST(what_is_no_number_is_told_from_what_is_missing)
{
    static const char *const missing[] = { "",  "NaN", "N/A",  "#N/A", "#DIV/0!",   "null",       "-",
                                           "?", "---", "-Inf", "Bad",  "Bad Input", "I/O Timeout" };
    static const char *const text[] = {
        "ca. 12", "12abc", "1.2.3", "1,23,4", "0x10", "1e", "--5", "5k", "12 34", "<5"
    };
    struct mw_number_cell cell;
    for (size_t i = 0; i < MW_COUNT(missing); i++)
        ck_assert_msg(mw_number_cell_parse(missing[i], &cell) == MW_CELL_MISSING, "%s", missing[i]);
    for (size_t i = 0; i < MW_COUNT(text); i++)
        ck_assert_msg(mw_number_cell_parse(text[i], &cell) == MW_CELL_TEXT && isnan(cell.value), "%s", text[i]);
    ck_assert_int_ne(mw_number_cell_parse("1e999", &cell), MW_CELL_NUMBER);
}
END_TEST

MW_SUITE("table/number_cell")
{
    tcase_add_test(tests, values_equal_those_of_strtod);
    tcase_add_test(tests, other_spellings_are_read);
    tcase_add_test(tests, what_is_no_number_is_told_from_what_is_missing);
}
