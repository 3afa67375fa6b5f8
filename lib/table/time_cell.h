#pragma once

/* One cell that holds a date, a time of day or both, in any of the usual spellings. */

#include "table/options.h"

struct mw_time_cell {
    enum {
        MW_TIME_CELL_TEXT,  /* a date, with or without a time of day */
        MW_TIME_CELL_CLOCK, /* a time of day alone */
        MW_TIME_CELL_UNIX,  /* in seconds, or thousandths, millionths or billionths of one */
        MW_TIME_CELL_EXCEL,
        MW_TIME_CELL_DIGITS, /* like 20240131120000 */
    } form;
    /* The reading under each enum mw_date_order, less any offset; MW_NO_TIME where there is no such date.
     * Under MW_DATE_ORDER_UNKNOWN it is given only if the spelling leaves no doubt. */
    int64_t times[4];
    bool has_clock, has_offset;
    bool year_first_is_usual; /* like 24-01-31, unlike 31.01.24 */
};

/* False if the text is no time between 1970 and 2200. */
bool mw_time_cell_parse(const char *text, struct mw_time_cell *cell);
/* MW_NO_TIME if there is no such date in that order, or the order is unknown and matters. */
int64_t mw_time_cell_under(const struct mw_time_cell *cell, enum mw_date_order order);
/* Reads a cell that stands alone, with the options' date order and zone. Refuses one that has two readings. */
bool mw_time_cell_read(const char *text, const struct mw_table_options *options, int64_t *time, struct mw_error *err);
