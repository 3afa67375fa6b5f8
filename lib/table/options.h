#pragma once

/* What the user may say about a table. All zero means: find everything out from the file. */

#include "base/timezone.h"

#define MW_TABLE_LINE_MAX ((size_t)4 << 20)
#define MW_TABLE_COLUMNS_MAX 20000
/* A gzip file may unpack to this size, and, past the allowance, to this many times its own. */
#define MW_TABLE_UNPACKED_MAX (UINT64_C(256) << 30)
#define MW_TABLE_UNPACKED_ALLOWANCE (UINT64_C(128) << 20)
#define MW_TABLE_UNPACKED_RATIO_MAX 250

#define MW_NO_COLUMN SIZE_MAX

enum mw_date_order {
    MW_DATE_ORDER_UNKNOWN,
    MW_DATE_ORDER_DMY,
    MW_DATE_ORDER_MDY,
    MW_DATE_ORDER_YMD,
};

/* What it points to must outlive the reader. */
struct mw_table_options {
    const char *encoding; /* a name that iconv knows */
    char decimal_mark;    /* '.' or ',' */

    const char *time_column; /* a name, or "DATE,TIME" */
    enum mw_date_order date_order;
    const struct mw_timezone *zone; /* of times without an offset; NULL is UTC */
    bool zone_is_forced;            /* even over a time column with "UTC" in its name */

    const char *where_column, *where_value; /* only the rows that hold this value; "*" is any */

    const char *tag_column, *value_column, *quality_column; /* of a file with a row for each tag and time */
    const char *good_quality;                               /* values of that column, between commas */

    /* Names that the caller will look for. They help to settle the code page and the layout. */
    const char *const *expected;
    size_t expected_count;
};
