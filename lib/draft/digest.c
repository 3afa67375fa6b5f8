#include "draft/digest.h"

#include "base/stats.h"

#include <math.h>
#include <string.h>

#define TIMES_KEPT 100000
#define ROWS_MAX 24000
#define ROWS_MIN 256
#define VALUES_MAX 1200000
#define ROWS_PER_STRETCH 256
/* Temperatures take hours to follow load, so finer rows tell nothing more. */
#define COARSE_ENOUGH (10 * MW_MINUTE)

struct stamp {
    int64_t time;
    size_t unit, series;
};

static int compare_stamps(const void *first, const void *second)
{
    const struct stamp *a = first, *b = second;
    if (a->unit != b->unit || a->series != b->series)
        return (a->unit != b->unit ? a->unit > b->unit : a->series > b->series) ? 1 : -1;
    return (a->time > b->time) - (a->time < b->time);
}

/* Sorting first makes rows in any order give the same steps. */
static void measure_steps(struct mw_digest *digest, struct stamp *stamps, size_t count)
{
    MW_AUTOFREE double *steps = MW_NEW(double, count + 1);
    size_t step_count = 0;
    qsort(stamps, count, sizeof(*stamps), compare_stamps);
    for (const struct stamp *stamp = stamps + 1; stamp < stamps + count; stamp++)
        if (stamp[-1].unit == stamp->unit && stamp[-1].series == stamp->series && stamp[-1].time < stamp->time)
            steps[step_count++] = (double)(stamp->time - stamp[-1].time);
    mw_sort(steps, step_count);
    digest->usual_step = step_count ? (int64_t)steps[(step_count - 1) / 2] : MW_MINUTE;
    digest->long_step = step_count ? (int64_t)steps[(step_count - 1) * 95 / 100] : MW_MINUTE;
}

/* The first reading. */
static bool measure_times(struct mw_digest *digest, struct mw_table *table, struct mw_error *err)
{
    MW_AUTOFREE struct stamp *stamps = NULL;
    size_t capacity = 0;
    MW_AUTOFREE size_t *unit_rows = MW_NEW(size_t, MW_TABLE_COLUMNS_MAX);
    struct mw_table_row row;
    digest->first = MW_END_OF_TIME;
    digest->last = MW_NO_TIME;
    for (int result; (result = mw_table_next(table, &row, err)); digest->file_rows++) {
        if (result < 0)
            return false;
        if (++unit_rows[row.unit] > unit_rows[digest->unit])
            digest->unit = row.unit;
        if (digest->file_rows < TIMES_KEPT) {
            stamps = mw_reserve(stamps, &capacity, digest->file_rows + 1, sizeof(*stamps));
            stamps[digest->file_rows] = (struct stamp){ row.time, row.unit, row.first };
        }
        digest->first = MW_MIN(digest->first, row.time);
        digest->last = MW_MAX(digest->last, row.time);
    }
    if (stamps)
        measure_steps(digest, stamps, MW_MIN(digest->file_rows, TIMES_KEPT));
    return true;
}

/* Rows under construction. When there are too many, every second stretch is dropped. */
struct mw_bins {
    size_t width, count, limit;
    int64_t thinning; /* one stretch in this many is kept */
    int64_t *numbers; /* of each row: its time over its length */
    double *sums;
    float *counts;
    uint32_t *slots; /* a hash table of rows plus one */
};

#define SLOTS ((size_t)1 << 16)

static void mw_bins_release(struct mw_bins *bins)
{
    free(bins->numbers);
    free(bins->sums);
    free(bins->counts);
    free(bins->slots);
}

static uint32_t *slot_of(const struct mw_bins *bins, int64_t number)
{
    for (size_t at = (size_t)((uint64_t)number * UINT64_C(0x9e3779b97f4a7c15) >> 48);; at++)
        if (!bins->slots[at % SLOTS] || bins->numbers[bins->slots[at % SLOTS] - 1] == number)
            return &bins->slots[at % SLOTS];
}

static bool is_kept(const struct mw_bins *bins, int64_t number)
{
    return number / ROWS_PER_STRETCH % bins->thinning == 0;
}

static void thin(struct mw_bins *bins)
{
    size_t kept = 0, width = bins->width;
    bins->thinning *= 2;
    memset(bins->slots, 0, SLOTS * sizeof(*bins->slots));
    for (size_t row = 0; row < bins->count; row++) {
        if (!is_kept(bins, bins->numbers[row]))
            continue;
        bins->numbers[kept] = bins->numbers[row];
        memmove(bins->sums + kept * width, bins->sums + row * width, width * sizeof(*bins->sums));
        memmove(bins->counts + kept * width, bins->counts + row * width, width * sizeof(*bins->counts));
        *slot_of(bins, bins->numbers[kept]) = kept + 1;
        kept++;
    }
    memset(bins->sums + kept * width, 0, (bins->count - kept) * width * sizeof(*bins->sums));
    memset(bins->counts + kept * width, 0, (bins->count - kept) * width * sizeof(*bins->counts));
    bins->count = kept;
}

static void add_to_bins(struct mw_bins *bins, int64_t number, const struct mw_table_row *row)
{
    while (is_kept(bins, number) && !*slot_of(bins, number) && bins->count == bins->limit)
        thin(bins);
    if (!is_kept(bins, number))
        return;
    uint32_t *slot = slot_of(bins, number);
    if (!*slot) {
        bins->numbers[bins->count] = number;
        *slot = ++bins->count;
    }
    for (size_t i = 0, at = (*slot - 1) * bins->width + row->first; i < row->count; i++, at++) {
        bins->sums[at] += isnan(row->values[i]) ? 0 : row->values[i];
        bins->counts[at] += !isnan(row->values[i]);
    }
}

static void note_value(struct mw_digest_series *series, double value)
{
    if (!series->count++)
        series->min = series->max = value;
    series->has_middle |= series->min != series->max && value != series->min && value != series->max;
    series->at_min = value < series->min ? 1 : series->at_min + (value == series->min);
    series->at_max = value > series->max ? 1 : series->at_max + (value == series->max);
    series->min = MW_MIN(series->min, value);
    series->max = MW_MAX(series->max, value);
}

static void finish_rows(struct mw_digest *digest, const struct mw_bins *bins)
{
    MW_AUTOFREE double *numbers = MW_NEW(double, bins->count + 1);
    for (size_t row = 0; row < bins->count; row++)
        numbers[row] = (double)bins->numbers[row];
    mw_sort(numbers, bins->count);
    digest->rows = bins->count;
    digest->times = MW_NEW(int64_t, digest->rows + 1);
    for (size_t i = 0; i < digest->series.count; i++)
        digest->series.items[i].values = MW_NEW(double, digest->rows + 1);
    for (size_t row = 0; row < digest->rows; row++) {
        size_t at = (*slot_of(bins, (int64_t)numbers[row]) - 1) * bins->width;
        digest->times[row] = digest->first + (int64_t)numbers[row] * digest->row_length;
        for (size_t i = 0; i < bins->width; i++, at++)
            digest->series.items[i].values[row] = bins->counts[at] > 0 ? bins->sums[at] / bins->counts[at] : NAN;
    }
}

/* The second reading. */
static bool gather_values(struct mw_digest *digest, struct mw_table *table, struct mw_error *err)
{
    size_t width = digest->series.count;
    MW_SCOPED(mw_bins) bins = { width, .limit = MW_CLAMP(VALUES_MAX / width, ROWS_MIN, ROWS_MAX), .thinning = 1 };
    int64_t fitting_length = MW_MIN((digest->last - digest->first) / (int64_t)bins.limit, COARSE_ENOUGH);
    bins.limit = MW_MIN(bins.limit, digest->file_rows);
    bins.numbers = MW_NEW(int64_t, bins.limit);
    bins.sums = MW_NEW(double, bins.limit *width);
    bins.counts = MW_NEW(float, bins.limit *width);
    bins.slots = MW_NEW(uint32_t, SLOTS);
    digest->row_length = digest->usual_step * MW_MAX(fitting_length / digest->usual_step, 1);

    struct mw_table_row row;
    mw_table_rewind(table);
    for (int result; (result = mw_table_next(table, &row, err));) {
        if (result < 0)
            return false;
        if (row.unit != digest->unit || row.time < digest->first)
            continue;
        for (size_t i = 0; i < row.count; i++)
            if (!isnan(row.values[i]))
                note_value(&digest->series.items[row.first + i], row.values[i]);
        add_to_bins(&bins, (row.time - digest->first + digest->usual_step / 2) / digest->row_length, &row);
    }
    finish_rows(digest, &bins);
    return true;
}

bool mw_digest_read(struct mw_digest *digest, struct mw_table *table, struct mw_error *err)
{
    for (size_t i = 0; i < mw_table_series_count(table); i++) {
        if (mw_table_series_is_data(table, i) && mw_table_may_hold_numbers(table, i)) {
            mw_table_select(table, i);
            MW_PUSH(digest->series, (struct mw_digest_series){ i });
        }
    }
    if (!digest->series.count)
        return mw_fail(err, MW_ERR_INVALID, "%s: the file has no column of numbers beside its times",
                       mw_table_path(table));
    return measure_times(digest, table, err) && gather_values(digest, table, err);
}

void mw_digest_release(struct mw_digest *digest)
{
    for (size_t i = 0; i < digest->series.count; i++)
        free(digest->series.items[i].values);
    free(digest->series.items);
    free(digest->times);
}
