#pragma once

/* As much of an export as it takes to understand it: totals of every series, and a bounded number of rows in
 * stretches spread over its length. Of a file of several units, the unit with the most rows. */

#include "table/table.h"

struct mw_digest_series {
    size_t index; /* in the table */
    size_t count; /* of numbers, in the whole file */
    double min, max;
    size_t at_min, at_max;
    bool has_middle; /* a third value */
    double *values;  /* by row; NAN is missing */
};

struct mw_digest {
    size_t file_rows;
    int64_t first, last;
    int64_t usual_step, long_step; /* between a series' rows: the median, and the 95th percentile */
    size_t unit;

    size_t rows;
    int64_t *times;
    int64_t row_length; /* each row is the mean of this long */
    MW_LIST(struct mw_digest_series) series;
};

bool mw_digest_read(struct mw_digest *digest, struct mw_table *table, struct mw_error *err);
void mw_digest_release(struct mw_digest *digest);
