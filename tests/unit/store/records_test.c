#include "store/records.h"

#include "base/random.h"
#include "base/value.h"
#include "store/chunk.h"
#include "support/succeeds.h"
#include "support/suite.h"

static const char *const names[] = { "a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l" };

static struct mw_store *open_store(void)
{
    struct mw_store *store;
    SUCCEEDS(store = mw_store_open(mw_test_path("history.db"), MW_STORE_FEED, &err));
    return store;
}

static struct mw_columns *columns_of(struct mw_store *store, size_t first, size_t count)
{
    struct mw_columns *columns;
    SUCCEEDS(columns = mw_store_columns(store, "u1", names + first, count, true, &err));
    return columns;
}

static void write_frame(struct mw_store *store, const struct mw_columns *columns, const struct mw_frame *frame,
                        enum mw_merge merge)
{
    SUCCEEDS(mw_store_begin(store, MW_SURVIVES_CRASH, &err) &&
             mw_store_end(store, mw_store_write_records(store, columns, frame, merge, NULL, &err), &err));
}

/* Floats, small whole numbers, counters, a column that has both of the extremes, and decimals of each width. */
static double any_value(struct mw_random *random, size_t column)
{
    double normal = mw_random_normal(random);
    const double kinds[] = {
        normal,
        round(50 * normal),
        4e15 + round(1000 * normal),
        normal > 0 ? normal : 1e12 + 1,
        round(5 * normal) / 10,
        round(1e3 * normal) / 100 - 1097,
        round(1e6 * normal) / 1e4,
        round(1e7 * normal) / 1e5,
    };
    return mw_random_below(random, 8) < column % 3 ? NAN : mw_value_round(kinds[column % MW_COUNT(kinds)]);
}

static void assert_same(const struct mw_frame *got, const struct mw_frame *want)
{
    ck_assert_uint_eq(got->rows, want->rows);
    for (size_t i = 0; i < want->rows * want->width; i++) {
        bool same = got->values[i] == want->values[i] || (isnan(got->values[i]) && isnan(want->values[i]));
        if (!same || got->times[i / want->width] != want->times[i / want->width])
            ck_abort_msg("row %zu, column %zu differs", i / want->width, i % want->width);
    }
}

START_TEST(any_order_of_writes_gives_the_merged_history)
{
    struct mw_random random = { (uint64_t)_i };
    MW_AUTO(mw_store) store = open_store();
    MW_SCOPED(mw_frame) model = { .width = MW_COUNT(names) };
    for (int round = 0; round < 60; round++) {
        size_t first = mw_random_below(&random, 6), count = 1 + mw_random_below(&random, 7);
        enum mw_merge merge = mw_random_below(&random, 2) ? MW_KEEP_STORED : MW_REPLACE_STORED;
        MW_AUTO(mw_columns) columns = columns_of(store, first, count);
        MW_SCOPED(mw_frame) frame = { .width = count };
        int64_t time = (int64_t)mw_random_below(&random, 6000) - 1000;
        for (size_t rows = 1 + mw_random_below(&random, round % 8 ? 20 : 2500); rows; rows--) {
            time += 1 + (mw_random_below(&random, 10) == 0);
            double *row = mw_frame_append(&frame, time * MW_MINUTE),
                   *kept = mw_frame_put(&model, time * MW_MINUTE) + first;
            for (size_t i = 0; i < count; i++) {
                row[i] = any_value(&random, first + i);
                kept[i] = !isnan(row[i]) && (isnan(kept[i]) || merge == MW_REPLACE_STORED) ? row[i] : kept[i];
            }
        }
        write_frame(store, columns, &frame, merge);
    }
    MW_AUTO(mw_columns) all = columns_of(store, 0, MW_COUNT(names));
    for (int round = 0; round < 10; round++) {
        size_t first = round ? mw_random_below(&random, model.rows) : 0;
        size_t most = round ? mw_random_below(&random, model.rows - first) : model.rows;
        MW_SCOPED(mw_frame) got = { .width = all->count };
        SUCCEEDS(mw_store_read_records(store, all, model.times[first], MW_END_OF_TIME, most, &got, &err));
        struct mw_frame want = mw_frame_slice(&model, first, first + most);
        assert_same(&got, &want);
    }
}
END_TEST

START_TEST(records_written_one_by_one_take_under_six_bytes_a_value)
{
    enum {
        RECORDS = 12000
    };
    struct mw_random random = { 9 };
    mw_store_free(open_store());
    struct mw_store *store = open_store();
    int64_t empty = mw_store_size_bytes(store);
    MW_AUTO(mw_columns) columns = columns_of(store, 0, MW_COUNT(names));
    MW_SCOPED(mw_frame) frame = { .width = columns->count };
    SUCCEEDS(mw_store_begin(store, MW_SURVIVES_CRASH, &err));
    for (int64_t record = 0; record < RECORDS; record++) {
        frame.rows = 0;
        double *row = mw_frame_append(&frame, record * MW_MINUTE);
        for (size_t i = 0; i < frame.width; i++)
            row[i] = mw_value_round(mw_random_normal(&random));
        SUCCEEDS(mw_store_write_records(store, columns, &frame, MW_REPLACE_STORED, NULL, &err));
    }
    SUCCEEDS(mw_store_end(store, true, &err));
    mw_store_free(store);
    MW_AUTO(mw_store) reopened = open_store();
    ck_assert_double_lt((double)(mw_store_size_bytes(reopened) - empty) / (RECORDS * (double)frame.width), 5);
}
END_TEST

START_TEST(a_damaged_chunk_is_refused_or_stays_in_bounds)
{
    struct mw_random random = { 5 };
    const int64_t ids[] = { 1, 2, 3, 4, 5, 6, 7 };
    const struct mw_chunk_range all = { MW_NO_TIME, MW_END_OF_TIME, 1000 };
    MW_SCOPED(mw_frame) frame = { .width = MW_COUNT(ids) };
    for (int64_t time = 0; time < 30; time++) {
        double *row = mw_frame_append(&frame, time * time);
        for (size_t i = 0; i < frame.width; i++)
            row[i] = any_value(&random, i);
    }
    MW_SCOPED(mw_bytes) chunk = { 0 };
    mw_chunk_encode(&frame, ids, &chunk);
    size_t refused = 0;
    for (int round = 0; round < 3000; round++) {
        size_t size = round % 2 ? chunk.size : mw_random_below(&random, chunk.size) + 1;
        MW_AUTOFREE uint8_t *copy = mw_copy(chunk.data, size, 1);
        copy[mw_random_below(&random, size)] = (uint8_t)mw_random_next(&random);
        MW_SCOPED(mw_frame) got = { .width = frame.width };
        refused += !mw_chunk_decode((struct mw_reader){ copy, size, false }, ids, all, &got);
    }
    ck_assert_uint_gt(refused, 1400);
}
END_TEST

MW_SUITE("store/records")
{
    tcase_add_loop_test(tests, any_order_of_writes_gives_the_merged_history, 0, 4);
    tcase_add_test(tests, records_written_one_by_one_take_under_six_bytes_a_value);
    tcase_add_test(tests, a_damaged_chunk_is_refused_or_stays_in_bounds);
}
