#pragma once

/* Files with a row for each tag and time. */

#include "table/time_column.h"

struct mw_long_layout {
    bool is_long;
    size_t tag_column, value_column, quality_column; /* the last may be MW_NO_COLUMN */
    struct mw_names tags;
    struct mw_names qualities; /* every value of that column */
    bool *is_good;             /* by quality */
};

/* Tells long from wide. Reads a long file once, for its tags and qualities, and rewinds it. */
bool mw_long_layout_find(struct mw_long_layout *layout, struct mw_cells *cells, const struct mw_time_column *time,
                         struct mw_error *err);
void mw_long_layout_release(struct mw_long_layout *layout);
bool mw_long_layout_is_good(const struct mw_long_layout *layout, char *const *cells);
void mw_long_layout_describe(const struct mw_long_layout *layout, const struct mw_cells *cells, struct mw_bytes *text);
