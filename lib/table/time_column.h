#pragma once

/* Which columns give a row's time, and how they are to be read. */

#include "table/cells_internal.h"
#include "table/time_cell.h"

#define MW_TIME_PARTS_MAX 6

struct mw_time_column {
    size_t columns[MW_TIME_PARTS_MAX];
    const char *joints[MW_TIME_PARTS_MAX]; /* what goes between a part and the one before it */
    size_t count;
    size_t rivals; /* other columns that hold times */
    int form;      /* of mw_time_cell */
    bool has_offset;
    bool is_date_carried; /* an empty date is that of the row above, as merged cells are saved */
    char named_zone[16];  /* like "UTC" or "GMT+01:00", if the column's name gives one; else empty */
    int64_t named_offset;
    enum mw_date_order order;
    const char *order_evidence; /* NULL if the spelling leaves no doubt */
    size_t order_line;
};

bool mw_time_column_choose(struct mw_time_column *column, const struct mw_cells *cells, struct mw_error *err);
/* Reads as much of the file as it takes, and rewinds it. */
bool mw_time_column_settle_order(struct mw_time_column *column, struct mw_cells *cells, struct mw_error *err);

struct mw_time_text {
    char text[96];
};

/* The row's time as one text, for which `joined` lends room. */
const char *mw_time_column_text(const struct mw_time_column *column, char *const *cells, size_t cell_count,
                                struct mw_time_text *joined);
/* False if that is no time, or a number where times are written as text. */
bool mw_time_column_parse(const struct mw_time_column *column, const char *text, struct mw_time_cell *cell);
/* The time of a row of the sample, in no zone; MW_NO_TIME if it has none. */
int64_t mw_time_column_of_sample(const struct mw_time_column *column, const struct mw_sample_row *row);
bool mw_time_column_uses(const struct mw_time_column *column, size_t index);
void mw_time_column_describe(const struct mw_time_column *column, const struct mw_cells *cells, struct mw_bytes *text);
