#include "table/table_internal.h"

#include <math.h>
#include <string.h>

struct loaded_row {
    int64_t time;
    size_t line, first, count, offset;
};

struct mw_loaded {
    MW_LIST(struct loaded_row) rows;
    struct mw_bytes values;
};

static void mw_loaded_release(struct mw_loaded *loaded)
{
    free(loaded->rows.items);
    mw_bytes_release(&loaded->values);
}

static int compare_rows(const void *first, const void *second)
{
    const struct loaded_row *a = first, *b = second;
    return a->time != b->time ? (a->time > b->time) - (a->time < b->time) : (a->line > b->line) - (a->line < b->line);
}

/* Folds the rows that share the first one's time into `means`, and returns the next row. */
static const struct loaded_row *fold(struct mw_table *table, const struct mw_loaded *loaded,
                                     const struct loaded_row *row, double *means, size_t *counts)
{
    const struct loaded_row *end = loaded->rows.items + loaded->rows.count;
    memset(counts, 0, table->selected.count * sizeof(*counts));
    for (int64_t time = row->time; row < end && row->time == time; row++) {
        const double *values = (const double *)(const void *)loaded->values.data + row->offset;
        bool repeats = false;
        for (size_t i = 0, place = row->first; i < row->count; i++, place++) {
            if (isnan(values[i]))
                continue;
            repeats |= counts[place]++ > 0;
            means[place] =
                counts[place] == 1 ? values[i] : means[place] + (values[i] - means[place]) / (double)counts[place];
        }
        if (repeats)
            mw_tally_add(&table->counts.repeated, row->line, NULL, NULL);
    }
    return row;
}

bool mw_table_load(struct mw_table *table, const char *const *names, size_t count, struct mw_frame *frame,
                   struct mw_error *err)
{
    MW_AUTOFREE size_t *places = MW_NEW(size_t, count + 1);
    for (size_t i = 0; i < count; i++) {
        size_t series = mw_table_find(table, names[i], err);
        if (series == MW_NO_COLUMN)
            return false;
        places[i] = mw_table_select(table, series);
    }

    MW_SCOPED(mw_loaded) loaded = { 0 };
    struct mw_table_row row;
    mw_table_rewind(table);
    for (int result; (result = mw_table_next(table, &row, err));) {
        if (result < 0)
            return false;
        MW_PUSH(loaded.rows,
                (struct loaded_row){ row.time, row.line, row.first, row.count, loaded.values.size / sizeof(double) });
        mw_bytes_put(&loaded.values, row.values, row.count * sizeof(double));
    }
    if (loaded.rows.count > 1)
        qsort(loaded.rows.items, loaded.rows.count, sizeof(*loaded.rows.items), compare_rows);

    MW_AUTOFREE double *means = MW_NEW(double, table->selected.count + 1);
    MW_AUTOFREE size_t *counts = MW_NEW(size_t, table->selected.count + 1);
    *frame = (struct mw_frame){ .width = count };
    for (const struct loaded_row *next = loaded.rows.items; next < loaded.rows.items + loaded.rows.count;) {
        double *values = mw_frame_append(frame, next->time);
        next = fold(table, &loaded, next, means, counts);
        for (size_t i = 0; i < count; i++)
            values[i] = counts[places[i]] ? means[places[i]] : NAN;
    }
    return true;
}
