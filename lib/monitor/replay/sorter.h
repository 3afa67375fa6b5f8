#pragma once

/* Sorts any number of rows by time in a few megabytes of memory, through a temporary file. Rows of one time keep
 * the order in which they came. Add them all, then take them. */

#include "base/memory.h"

#include <stdint.h>
#include <string.h>

struct mw_sorter;

struct mw_sorted_row {
    int64_t time;
    uint32_t line, label; /* the caller's */
    uint32_t count;
    uint32_t is_wide; /* doubles follow, not floats */
    float values[];
};

/* Rounded as by mw_value_round(), which halves the file. */
static inline double mw_sorted_row_value(const struct mw_sorted_row *row, size_t index)
{
    double value;
    if (!row->is_wide)
        return row->values[index];
    memcpy(&value, row->values + 2 * index, sizeof(value));
    return value;
}

/* `memory` is the size of the pieces that are sorted at once. */
struct mw_sorter *mw_sorter_new(size_t memory, struct mw_error *err);
void mw_sorter_free(struct mw_sorter *sorter);
MW_DEFINE_AUTO(mw_sorter);

/* `head` gives the time, line, label and count. */
bool mw_sorter_add(struct mw_sorter *sorter, const struct mw_sorted_row *head, const double *values,
                   struct mw_error *err);
bool mw_sorter_finish(struct mw_sorter *sorter, struct mw_error *err);

/* The earliest row left, or NULL. Valid until it is dropped. */
const struct mw_sorted_row *mw_sorter_peek(const struct mw_sorter *sorter);
bool mw_sorter_drop(struct mw_sorter *sorter, struct mw_error *err);
/* The share of the rows that has been dropped. */
double mw_sorter_progress(const struct mw_sorter *sorter);
