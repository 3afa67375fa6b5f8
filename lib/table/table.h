#pragma once

/* A user's export as timed rows of named series. A series is a column of a wide file, or a tag of a long one
 * (which has a row for each tag and time). Open the file, select series, then read rows or load them all. */

#include "base/bytes.h"
#include "base/frame.h"
#include "table/options.h"

struct mw_table;

/* Valid until the next row is read. */
struct mw_table_row {
    int64_t time;
    size_t line;
    const double *values; /* of the selected series first .. first + count - 1; NAN is missing */
    size_t first, count;  /* all of them in a wide file, one in a long file */
    size_t unit;          /* for mw_table_unit_name(); see mw_table_tell_units_by() */
    char *const *cells;   /* the row's text, by column; in a wide file, a series is its column */
};

/* "-" is standard input. `options` may be NULL. Fails on what the file cannot settle, naming the flag that does. */
struct mw_table *mw_table_open(const char *path, const struct mw_table_options *options, struct mw_error *err);
void mw_table_free(struct mw_table *table);
MW_DEFINE_AUTO(mw_table);

const char *mw_table_path(const struct mw_table *table);
/* Whether a row holds one series. So it does, too, where each series has a time column of its own. */
bool mw_table_is_long(const struct mw_table *table);
bool mw_table_has_column(const struct mw_table *table, const char *name);
size_t mw_table_series_count(const struct mw_table *table);
const char *mw_table_series_name(const struct mw_table *table, size_t series);
/* From a row of units or the name's end, like "kW"; NULL if the file does not say. */
const char *mw_table_series_measure(const struct mw_table *table, size_t series);
/* False for the columns that give the time, or that tell units apart. */
bool mw_table_series_is_data(const struct mw_table *table, size_t series);
/* False for a column that starts with text or times. */
bool mw_table_may_hold_numbers(const struct mw_table *table, size_t series);
/* Ignores letter case and stray spaces. MW_NO_COLUMN on a miss, with the nearest name in err, which may be NULL. */
size_t mw_table_find(const struct mw_table *table, const char *name, struct mw_error *err);
/* Has the series read from now on, and returns its place among the selected ones; the same, if asked again. */
size_t mw_table_select(struct mw_table *table, size_t series);

/* 1 with the next row in the file's order, 0 at the end, -1 on failure. Rows that cannot be used are counted
 * and passed over; a file that has no other rows fails at its end. */
int mw_table_next(struct mw_table *table, struct mw_table_row *row, struct mw_error *err);
/* Starts again, with the counts at zero. */
void mw_table_rewind(struct mw_table *table);
/* Reads all rows into a new frame, in order of time, with repeated times folded to their mean. Column i is the
 * series names[i]; one that the file lacks is an error. */
bool mw_table_load(struct mw_table *table, const char *const *names, size_t count, struct mw_frame *frame,
                   struct mw_error *err);

/* Names the column that tells the file's units apart, or NULL for none, and starts again. Without it and without
 * options.where_column, reading a file of several units fails. */
bool mw_table_tell_units_by(struct mw_table *table, const char *column, struct mw_error *err);
/* That column's values, as far as they have been met. */
size_t mw_table_unit_count(const struct mw_table *table);
const char *mw_table_unit_name(const struct mw_table *table, size_t unit);

/* The share of the file that has been read; NAN for a pipe. */
double mw_table_progress(const struct mw_table *table);
/* Whether its times are taken in options.zone, for want of an offset. */
bool mw_table_has_local_times(const struct mw_table *table);
/* Appends lines for people, each indented by two spaces: what was detected, and what has been skipped so far. */
void mw_table_describe(const struct mw_table *table, struct mw_bytes *text);
