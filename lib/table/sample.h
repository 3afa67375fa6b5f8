#pragma once

/* The first rows of a file, kept in memory to find out how it is written. */

#include "table/splitter.h"

enum mw_sample_kind {
    MW_SAMPLE_EMPTY,
    MW_SAMPLE_MISSING,
    MW_SAMPLE_NUMBER,
    MW_SAMPLE_TIME, /* written as text: a date, a time of day or both */
    MW_SAMPLE_TEXT,
    MW_SAMPLE_KINDS,
};

struct mw_sample_row {
    char **cells;
    uint8_t *kinds;
    size_t count, line;
    bool is_comment; /* its '#' has been taken off */
};

struct mw_sample {
    struct mw_sample_row *items;
    size_t count, capacity;
    size_t width; /* of the widest row */
};

/* Finds the separator, sets it in the splitter, and takes the sample with it. */
bool mw_sample_take(struct mw_sample *sample, struct mw_splitter *splitter, struct mw_error *err);
void mw_sample_release(struct mw_sample *sample);
/* Drops comments, and rows above that line. */
void mw_sample_keep_data(struct mw_sample *sample, size_t first_line);
/* The number of rows in which the column's cell is of that kind. */
size_t mw_sample_count(const struct mw_sample *sample, size_t column, enum mw_sample_kind kind);
/* The number of different cells in a column, empty ones aside. */
size_t mw_sample_distinct(const struct mw_sample *sample, size_t column);
/* Whether a row that starts with this cell is a comment, unlike one that starts with #N/A or "#1 unit". */
bool mw_starts_comment(const char *cell);

static inline const char *mw_sample_cell(const struct mw_sample_row *row, size_t column)
{
    return column < row->count ? row->cells[column] : "";
}

static inline enum mw_sample_kind mw_sample_kind(const struct mw_sample_row *row, size_t column)
{
    return column < row->count ? (enum mw_sample_kind)row->kinds[column] : MW_SAMPLE_EMPTY;
}
