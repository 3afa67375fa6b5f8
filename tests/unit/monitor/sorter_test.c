#include "monitor/replay/sorter.h"

#include "base/random.h"
#include "support/suite.h"

#define ROWS 3000

/* Every fifth is too large for a float. */
static double value_of(size_t line)
{
    return (double)line + (line % 5 ? 0.5 : 1e12);
}

/* Rows come in order, in reverse or at random, through pieces from smaller than one row to larger than all. */
START_TEST(rows_come_out_whole_and_in_a_stable_order)
{
    static const size_t memories[] = { 64, 4096, 1 << 22 };
    struct mw_error err = { 0 };
    struct mw_random random = { (uint64_t)_i };
    MW_AUTO(mw_sorter) sorter = mw_sorter_new(memories[_i / 3], &err);
    for (size_t i = 0; i < ROWS; i++) {
        size_t times[] = { i / 2, (ROWS - i) / 2, mw_random_below(&random, 500) };
        struct mw_sorted_row head = { (int64_t)times[_i % 3], (uint32_t)i, .count = 1 + i % 17 };
        double values[17] = { 0 };
        values[head.count - 1] = value_of(i);
        if (!mw_sorter_add(sorter, &head, values, &err))
            ck_abort_msg("%s", err.message);
    }
    ck_assert_msg(mw_sorter_finish(sorter, &err), "%s", err.message);

    size_t count = 0;
    int64_t last_key = -1;
    for (const struct mw_sorted_row *row; (row = mw_sorter_peek(sorter)); count++) {
        int64_t key = row->time * ROWS + (int64_t)row->line;
        if (key <= last_key || mw_sorted_row_value(row, row->count - 1) != value_of(row->line) ||
            !mw_sorter_drop(sorter, &err))
            ck_abort_msg("row %zu: %s", count, err.message);
        last_key = key;
    }
    ck_assert_uint_eq(count, ROWS);
}
END_TEST

MW_SUITE("monitor/sorter")
{
    tcase_add_loop_test(tests, rows_come_out_whole_and_in_a_stable_order, 0, 9);
}
