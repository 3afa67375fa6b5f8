/* Trend tools and PI's compressed exports give each series a time column of its own: time, value, time, value. */

#include "table/table_internal.h"

#include <string.h>

#define STRIDE_MAX 3 /* a quality may follow each value */

static bool holds_times(const struct mw_sample *sample, size_t column)
{
    return mw_sample_count(sample, column, MW_SAMPLE_TIME) >
           mw_sample_count(sample, column, MW_SAMPLE_TEXT) + mw_sample_count(sample, column, MW_SAMPLE_NUMBER);
}

static bool is_unnamed(const char *name)
{
    return strncmp(name, "column ", 7) == 0;
}

/* "Flow Time" beside "Flow ValueY", or one name for all the time columns. */
static bool is_named_as_pair(const struct mw_cells *cells, size_t column)
{
    const char *name = mw_cells_name(cells, column);
    return strchr(name, '#') || is_unnamed(name) || is_unnamed(mw_cells_name(cells, column + 1)) ||
           strncmp(name, mw_cells_name(cells, column + 1), 2) == 0;
}

size_t mw_paired_layout_stride(const struct mw_cells *cells, const struct mw_time_column *time)
{
    size_t width = mw_cells_width(cells);
    if (cells->options.time_column || time->count > 1 || time->columns[0] != 0)
        return 0;
    for (size_t stride = 2; stride <= STRIDE_MAX; stride++) {
        size_t pairs = 0, column = 0;
        for (; column < width && holds_times(&cells->sample, column) == (column % stride == 0); column++)
            pairs += column % stride == 1;
        if (column == width && (pairs > 2 || (pairs == 2 && is_named_as_pair(cells, stride))))
            return stride;
    }
    return 0;
}

void mw_paired_layout_name(struct mw_names *names, size_t stride)
{
    struct mw_names renamed = { 0 };
    for (size_t i = 0; i < names->count; i++) {
        size_t time = i - i % stride;
        bool is_swapped = i % stride < 2 && time + 1 < names->count && is_unnamed(names->items[time + 1].text) &&
                          !is_unnamed(names->items[time].text) &&
                          !mw_name_has_word(names->items[time].text, MW_TIME_WORDS);
        mw_names_add(&renamed, names->items[is_swapped ? time + (i == time) : i].text);
    }
    mw_names_release(names);
    *names = renamed;
}
