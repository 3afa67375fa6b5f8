#pragma once

#include "table/local_time.h"
#include "table/long_layout.h"
#include "table/table.h"
#include "table/tally.h"

struct mw_selected_series {
    size_t series;
    double last; /* good value */
};

struct mw_table_counts {
    size_t rows, other_units;
    struct mw_tally no_time, misshapen, repeated_header, skipped_hour, unplaced, placed_by_order;
    struct mw_tally not_numbers, missing, bad_quality, out_of_order, repeated;
};

/* Guards against folding several units into one. */
struct mw_unit_watch {
    bool is_armed;
    size_t column; /* one that might name the unit, and is constant so far; or MW_NO_COLUMN */
    const char *value;
};

struct mw_table {
    struct mw_cells *cells;
    struct mw_time_column time;
    struct mw_long_layout layout;
    const struct mw_names *series;
    size_t stride, next_place; /* of a file whose series each have a time column; else 0 */
    size_t fewest_cells;       /* that a row must have */
    size_t where_column, unit_column;
    struct mw_names units;
    struct mw_unit_watch watch;

    MW_LIST(struct mw_selected_series) selected;
    size_t *places; /* by series; MW_NO_COLUMN if it is not selected */
    double *values;

    struct mw_row_order *orders; /* by unit and tag */
    size_t order_count;
    struct mw_time_text last_text; /* rows of a long file share their time */
    struct mw_time_cell last_cell;
    struct mw_time_text last_date; /* for the rows that leave theirs empty */
    int64_t skipped_reading;
    struct mw_table_counts counts;
};

/* The number of columns from one time column to the next, or 0 if all series share their time. */
size_t mw_paired_layout_stride(const struct mw_cells *cells, const struct mw_time_column *time);
/* Gives an unnamed column of values the name that stands over its times, as PI DataLink puts it. */
void mw_paired_layout_name(struct mw_names *names, size_t stride);
/* These fail if the file turns out to hold several units that nothing tells apart. The first judges the sample
 * and arms the second, which takes every row with its step in time. */
bool mw_unit_watch_start(struct mw_table *table, struct mw_error *err);
bool mw_unit_watch_row(struct mw_table *table, int64_t step, struct mw_error *err);
