/* Whether 03/04/2024 is in March or April. Three things can tell: a date that exists in one order only, a second
 * time column, and midnight, which rows cross in one step under the right order and with a leap under the others. */

#include "table/time_column.h"

#include <stdio.h>

#define ORDERS (MW_DATE_ORDER_YMD + 1)
#define EVERY_ORDER (1U << MW_DATE_ORDER_DMY | 1U << MW_DATE_ORDER_MDY | 1U << MW_DATE_ORDER_YMD)
#define LONGEST_STEP_OVER_MIDNIGHT (12 * MW_HOUR)
#define WIDEST_ZONE_GAP (15 * MW_HOUR)

struct survey {
    unsigned possible; /* a bit for each order */
    size_t ruling_line;
    size_t crossings[ORDERS], crossing_lines[ORDERS];
    int64_t last[ORDERS];
    bool differ[ORDERS]; /* from day first */
    size_t doubtful_line;
    struct mw_time_text doubtful;
    bool year_first_is_usual;
};

static enum mw_date_order only_order(unsigned orders)
{
    return orders && !(orders & (orders - 1)) ? (enum mw_date_order)__builtin_ctz(orders) : MW_DATE_ORDER_UNKNOWN;
}

static void note_row(struct survey *survey, const struct mw_time_cell *cell, const char *text, size_t line)
{
    unsigned valid = 0, continuing = 0;
    for (int order = MW_DATE_ORDER_DMY; order < ORDERS; order++) {
        int64_t time = cell->times[order];
        valid |= (time != MW_NO_TIME ? 1U : 0) << order;
        if (time != MW_NO_TIME && llabs(time - survey->last[order]) <= LONGEST_STEP_OVER_MIDNIGHT)
            continuing |= 1U << order;
        survey->last[order] = time;
        survey->differ[order] |= time != cell->times[MW_DATE_ORDER_DMY];
        if (time != MW_NO_TIME && time != cell->times[MW_DATE_ORDER_DMY] && !survey->doubtful_line) {
            survey->doubtful_line = line;
            snprintf(survey->doubtful.text, sizeof(survey->doubtful.text), "%s", text);
        }
    }
    if (valid & survey->possible && survey->possible & ~valid) {
        survey->possible &= valid;
        survey->ruling_line = line;
    }
    enum mw_date_order crossing = only_order(continuing & survey->possible);
    if (crossing && !survey->crossings[crossing]++)
        survey->crossing_lines[crossing] = line;
    survey->year_first_is_usual |= cell->year_first_is_usual;
}

static int64_t companion_time(const char *text)
{
    struct mw_time_cell cell;
    struct mw_number_cell number;
    /* WinCC's Time_ms is an Excel day number times a million. */
    if (mw_number_cell_parse(text, &number) == MW_CELL_NUMBER && number.value > 3e10 && number.value < 8e10)
        return (int64_t)((number.value / 1e6 - 25569) * MW_DAY);
    return mw_time_cell_parse(text, &cell) ? cell.times[MW_DATE_ORDER_UNKNOWN] : MW_NO_TIME;
}

/* The one order under which another column tells the same times, give or take a zone. */
static enum mw_date_order order_by_companion(const struct mw_time_column *column, const struct mw_sample *sample,
                                             size_t other)
{
    size_t agreeing[ORDERS] = { 0 }, rows = 0;
    for (size_t i = 0; i < sample->count; i += 1 + sample->count / 50, rows++) {
        struct mw_time_text joined;
        struct mw_time_cell cell;
        const struct mw_sample_row *row = &sample->items[i];
        int64_t time = companion_time(mw_sample_cell(row, other));
        if (time != MW_NO_TIME &&
            mw_time_column_parse(column, mw_time_column_text(column, row->cells, row->count, &joined), &cell))
            for (int order = MW_DATE_ORDER_DMY; order < ORDERS; order++)
                agreeing[order] += llabs(cell.times[order] - time) <= WIDEST_ZONE_GAP;
    }
    unsigned orders = 0;
    for (int order = MW_DATE_ORDER_DMY; order < ORDERS; order++)
        orders |= (10 * agreeing[order] >= 9 * rows ? 1U : 0) << order;
    return only_order(orders);
}

static bool sample_needs_order(const struct mw_time_column *column, const struct mw_sample *sample)
{
    for (const struct mw_sample_row *row = sample->items; row < sample->items + sample->count; row++) {
        struct mw_time_text joined;
        struct mw_time_cell cell;
        if (mw_time_column_parse(column, mw_time_column_text(column, row->cells, row->count, &joined), &cell) &&
            cell.times[MW_DATE_ORDER_UNKNOWN] == MW_NO_TIME)
            return true;
    }
    return false;
}

static bool survey_file(const struct mw_time_column *column, struct mw_cells *cells, struct survey *survey,
                        struct mw_error *err)
{
    struct mw_cells_row row;
    int result = 1;
    while (!only_order(survey->possible) && (result = mw_cells_next(cells, &row, err)) > 0) {
        struct mw_time_text joined;
        struct mw_time_cell cell;
        const char *text = mw_time_column_text(column, row.cells, row.count, &joined);
        if (mw_time_column_parse(column, text, &cell) && cell.times[MW_DATE_ORDER_UNKNOWN] == MW_NO_TIME)
            note_row(survey, &cell, text, row.line);
    }
    mw_cells_rewind(cells);
    return result >= 0;
}

static bool settle(struct mw_time_column *column, enum mw_date_order order, const char *evidence, size_t line)
{
    column->order = order;
    column->order_evidence = order ? evidence : NULL;
    column->order_line = line;
    return order != MW_DATE_ORDER_UNKNOWN;
}

bool mw_time_column_settle_order(struct mw_time_column *column, struct mw_cells *cells, struct mw_error *err)
{
    struct survey survey = { EVERY_ORDER, .last = { MW_NO_TIME, MW_NO_TIME, MW_NO_TIME, MW_NO_TIME } };
    if (column->order || !sample_needs_order(column, &cells->sample))
        return true;
    if (!survey_file(column, cells, &survey, err))
        return false;
    if (settle(column, only_order(survey.possible), "shown by", survey.ruling_line))
        return true;
    for (size_t i = 0; i < mw_cells_width(cells); i++)
        if (!mw_time_column_uses(column, i) && settle(column, order_by_companion(column, &cells->sample, i),
                                                      "as another time column shows from", cells->sample.items[0].line))
            return true;

    unsigned crossed = 0;
    for (int order = MW_DATE_ORDER_DMY; order < ORDERS; order++)
        crossed |= (survey.crossings[order] ? 1U : 0) << order;
    enum mw_date_order order = only_order(crossed & survey.possible);
    if (settle(column, order, "the only order in which midnight is no gap, at", survey.crossing_lines[order]))
        return true;

    if (!survey.year_first_is_usual)
        survey.possible &= ~(1U << MW_DATE_ORDER_YMD);
    bool year_may_be_first = survey.possible & 1U << MW_DATE_ORDER_YMD;
    if (settle(column, only_order(survey.possible), "shown by", survey.ruling_line) ||
        (!year_may_be_first && !survey.differ[MW_DATE_ORDER_MDY]))
        return true;
    return mw_fail(err, MW_ERR_INVALID,
                   "%s:%zu: the date \"%s\" is ambiguous, and nothing in the file tells day from month; give "
                   "--date-order dmy (day first) or --date-order mdy (month first)%s",
                   cells->path, survey.doubtful_line, survey.doubtful.text, year_may_be_first ? ", or ymd" : "");
}
