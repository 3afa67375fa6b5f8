#include "table/csv_writer.h"

#include "base/value.h"
#include "support/suite.h"

#include <stdlib.h>

START_TEST(text_stays_text_and_numbers_stay_numbers)
{
    char *text;
    size_t size;
    struct mw_csv_writer writer = { open_memstream(&text, &size) };
    const char *const cells[] = { "=1+1", " @SUM(A1)", "-x", "a,\"b\"", "a;=2", "plain", NULL };
    for (size_t i = 0; i < sizeof(cells) / sizeof(cells[0]); i++)
        mw_csv_text(&writer, cells[i]);
    mw_csv_end_row(&writer);
    mw_csv_time(&writer, 0);
    mw_csv_value(&writer, -46.49F);
    mw_csv_value(&writer, NAN);
    mw_csv_number(&writer, 0.1 + 0.2);
    mw_csv_end_row(&writer);
    fclose(writer.file);
    ck_assert_str_eq(text, "'=1+1,' @SUM(A1),'-x,\"a,\"\"b\"\"\",\"a;'=2\",plain,\n"
                           "1970-01-01T00:00:00Z,-46.49,,0.30000000000000004\n");
    free(text);
}
END_TEST

MW_SUITE("table/csv_writer")
{
    tcase_add_test(tests, text_stays_text_and_numbers_stay_numbers);
}
