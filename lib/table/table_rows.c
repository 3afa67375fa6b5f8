#include "table/table_internal.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Series past this many share their notion of order, which keeps memory flat. */
#define ORDERS_MAX ((size_t)1 << 16)

enum verdict {
    FAILED = -1,
    SKIPPED,
    TAKEN,
};

static enum verdict skip(struct mw_tally *tally, const struct mw_cells_row *row, const char *cell)
{
    mw_tally_add(tally, row->line, cell, NULL);
    return SKIPPED;
}

/* Exports that were joined repeat their header, which is harmless only while the columns stay in place. */
static enum verdict skip_odd_row(struct mw_table *table, struct mw_tally *tally, const char *cell, struct mw_error *err)
{
    const struct mw_cells *cells = table->cells;
    size_t known = 0, in_place = 0, filled = 0;
    for (size_t i = 0; i < cells->row.count; i++) {
        const char *text = cells->row.cells[i];
        known += mw_names_lookup(&cells->header.names, text) != MW_NO_COLUMN;
        in_place += i < mw_cells_width(cells) && mw_name_equals(text, mw_cells_name(cells, i));
        filled += *text != '\0';
    }
    if (known < 2 || 2 * known < filled)
        return skip(tally, &cells->row, cell);
    if (in_place == filled)
        return skip(&table->counts.repeated_header, &cells->row, NULL);
    mw_error_set(err, MW_ERR_INVALID, "%s:%zu: a second header with other columns starts here; split the file there",
                 cells->path, cells->row.line);
    return FAILED;
}

static bool parse_time(struct mw_table *table, const char *text)
{
    if (*text && strcmp(text, table->last_text.text) == 0)
        return true;
    size_t size = strlen(text) + 1;
    table->last_text.text[0] = '\0';
    if (size > sizeof(table->last_text.text) || !mw_time_column_parse(&table->time, text, &table->last_cell))
        return false;
    memcpy(table->last_text.text, text, size);
    return true;
}

static enum verdict fail_on_date(const struct mw_table *table, const char *text, struct mw_error *err)
{
    const struct mw_cells *cells = table->cells;
    if (table->time.order_evidence)
        mw_error_set(err, MW_ERR_INVALID,
                     "the date \"%s\" has day and month the other way round than line %zu, which no --date-order fits; "
                     "export the file again with dates like 2024-01-31",
                     text, table->time.order_line);
    else if (table->time.order)
        mw_error_set(err, MW_ERR_INVALID, "there is no date \"%s\" in the order that --date-order gives", text);
    else
        mw_error_set(err, MW_ERR_INVALID, "the date \"%s\" is ambiguous; give --date-order dmy or mdy", text);
    mw_error_prefix(err, "%s:%zu", cells->path, cells->row.line);
    return FAILED;
}

/* One such reading is a glitch. More show a clock that ignores daylight saving, and half the year would be wrong. */
static enum verdict skip_missing_hour(struct mw_table *table, int64_t reading, const char *text, struct mw_error *err)
{
    const struct mw_cells *cells = table->cells;
    if (!table->counts.skipped_hour.count || reading == table->skipped_reading) {
        table->skipped_reading = reading;
        return skip(&table->counts.skipped_hour, &cells->row, text);
    }
    int64_t offset = mw_timezone_offset(cells->options.zone, reading - MW_DAY);
    mw_error_set(err, MW_ERR_INVALID,
                 "%s:%zu: \"%s\" does not exist in %s, where daylight saving skips that hour; if the logger's clock "
                 "stays on standard time give --timezone %c%02d:%02d, or else --timezone UTC",
                 cells->path, cells->row.line, text, mw_timezone_name(cells->options.zone), offset < 0 ? '-' : '+',
                 (int)(llabs(offset) / MW_HOUR), (int)(llabs(offset) / MW_MINUTE % 60));
    return FAILED;
}

static enum verdict place_time(struct mw_table *table, const struct mw_row_order *order, int64_t *time,
                               struct mw_error *err)
{
    const struct mw_cells *cells = table->cells;
    const char *text = table->last_text.text;
    *time = mw_time_cell_under(&table->last_cell, table->time.order);
    if (*time == MW_NO_TIME)
        return fail_on_date(table, text, err);
    if (!table->last_cell.has_offset)
        *time -= table->time.named_offset;
    if (table->last_cell.has_offset || *table->time.named_zone || !cells->options.zone)
        return TAKEN;
    switch (mw_local_time_place(order, cells->options.zone, time)) {
    case MW_UNPLACED_SKIPPED_HOUR:
        return skip_missing_hour(table, *time, text, err);
    case MW_UNPLACED_REPEATED_HOUR:
        return skip(&table->counts.unplaced, &cells->row, text);
    case MW_PLACED_BY_ORDER:
        mw_tally_add(&table->counts.placed_by_order, cells->row.line, text, NULL);
        return TAKEN;
    default:
        return TAKEN;
    }
}

static struct mw_row_order *order_of(struct mw_table *table, const struct mw_table_row *row)
{
    size_t index = (row->unit * (mw_table_is_long(table) ? table->selected.count : 1) + row->first) % ORDERS_MAX;
    if (index >= table->order_count) {
        size_t known = table->order_count;
        table->orders = mw_reserve(table->orders, &table->order_count, index + 1, sizeof(*table->orders));
        memset(table->orders + known, 0, (table->order_count - known) * sizeof(*table->orders));
    }
    return &table->orders[index];
}

/* -9999 and its kin are real only in a series that is already down there. */
static inline bool is_no_data_code(double value, double last)
{
    if (value > -999 && value < 1e30)
        return false;
    bool is_code = value == -999 || value == -999.25 || value == -999.9 || value == -9999 || value == -9999.9 ||
                   value == -99999 || value == -999999;
    return fabs(value) >= 1e30 || (is_code && last > value / 10);
}

static __attribute__((noinline)) bool read_doubtful_value(struct mw_table *table, size_t column, size_t place,
                                                          struct mw_error *err)
{
    struct mw_cells *cells = table->cells;
    struct mw_selected_series *series = &table->selected.items[place];
    double *value = &table->values[place];
    enum mw_cell_kind kind = mw_cells_number(cells, column, value, err);
    if (kind == MW_CELL_NUMBER && !is_no_data_code(*value, series->last)) {
        series->last = *value;
        return true;
    }
    *value = NAN;
    mw_tally_add(kind == MW_CELL_TEXT ? &table->counts.not_numbers : &table->counts.missing, cells->row.line,
                 cells->row.cells[column], table->series->items[series->series].text);
    return kind != MW_CELL_AMBIGUOUS;
}

MW_INLINE bool read_value(struct mw_table *table, size_t column, size_t place, struct mw_error *err)
{
    const struct mw_cells *cells = table->cells;
    double *value = &table->values[place], *last = &table->selected.items[place].last;
    if (!mw_number_parse_plain(cells->row.cells[column], cells->styles[column].mark, value) ||
        is_no_data_code(*value, *last))
        return read_doubtful_value(table, column, place, err);
    *last = *value;
    return true;
}

static enum verdict read_values(struct mw_table *table, struct mw_table_row *row, struct mw_error *err)
{
    const struct mw_long_layout *layout = &table->layout;
    row->values = table->values + row->first;
    if (!layout->is_long) {
        for (size_t place = row->first; place < row->first + row->count; place++)
            if (!read_value(table, table->selected.items[place].series, place, err))
                return FAILED;
        return TAKEN;
    }
    if (mw_long_layout_is_good(layout, row->cells))
        return read_value(table, layout->value_column, row->first, err) ? TAKEN : FAILED;
    mw_tally_add(&table->counts.bad_quality, row->line, row->cells[layout->quality_column],
                 mw_cells_name(table->cells, layout->quality_column));
    table->values[row->first] = NAN;
    return TAKEN;
}

/* Finds the row's unit and, in a long file, its tag. */
static enum verdict address_row(struct mw_table *table, struct mw_table_row *row, struct mw_error *err)
{
    const char *wanted = table->cells->options.where_value;
    if (table->where_column != MW_NO_COLUMN && strcmp(wanted, "*") != 0 &&
        !mw_name_equals(row->cells[table->where_column], wanted)) {
        table->counts.other_units++;
        return SKIPPED;
    }
    if (table->unit_column != MW_NO_COLUMN) {
        row->unit = mw_names_intern(&table->units, row->cells[table->unit_column]);
        if (row->unit >= MW_TABLE_COLUMNS_MAX || strlen(row->cells[table->unit_column]) >= MW_FOLDED_MAX) {
            mw_error_set(err, MW_ERR_INVALID, "%s:%zu: \"%s\" has too many or too long values to name units",
                         table->cells->path, row->line, mw_cells_name(table->cells, table->unit_column));
            return FAILED;
        }
    }
    if (!table->layout.is_long)
        return TAKEN;
    size_t series = mw_names_lookup(table->series, row->cells[table->layout.tag_column]);
    row->first = series == MW_NO_COLUMN ? series : table->places[series];
    row->count = 1;
    return row->first == MW_NO_COLUMN ? SKIPPED : TAKEN;
}

static void carry_date(struct mw_table *table)
{
    char **date = &table->cells->row.cells[table->time.columns[0]];
    if (**date)
        snprintf(table->last_date.text, sizeof(table->last_date.text), "%s", *date);
    else
        *date = table->last_date.text;
}

static enum verdict take_row(struct mw_table *table, struct mw_table_row *row, struct mw_error *err)
{
    const struct mw_cells_row *cells = &table->cells->row;
    size_t width = mw_cells_width(table->cells);
    if (table->time.is_date_carried)
        carry_date(table);
    struct mw_time_text joined;
    const char *time_text = mw_time_column_text(&table->time, cells->cells, width, &joined);
    *row = (struct mw_table_row){ .line = cells->line, .count = table->selected.count, .cells = cells->cells };
    if (table->stride && table->selected.count) {
        row->first = table->next_place;
        row->count = 1;
        table->next_place = (table->next_place + 1) % table->selected.count;
        size_t column = table->selected.items[row->first].series;
        time_text = cells->cells[column - column % table->stride];
        if (!*time_text && !*cells->cells[column])
            return SKIPPED; /* this series has ended */
    }
    if (!parse_time(table, time_text))
        return skip_odd_row(table, &table->counts.no_time, time_text, err);
    if (cells->count > width || cells->count < table->fewest_cells)
        return skip(&table->counts.misshapen, cells, NULL);

    enum verdict verdict = address_row(table, row, err);
    if (verdict != TAKEN)
        return verdict;
    struct mw_row_order *order = order_of(table, row);
    if ((verdict = place_time(table, order, &row->time, err)) != TAKEN)
        return verdict;
    int64_t step = mw_row_order_note(order, row->time);
    if (step < 0)
        mw_tally_add(&table->counts.out_of_order, row->line, NULL, NULL);
    table->counts.rows++;
    return mw_unit_watch_row(table, step, err) ? read_values(table, row, err) : FAILED;
}

static bool check_at_end(const struct mw_table *table, struct mw_error *err)
{
    const struct mw_table_counts *counts = &table->counts;
    const struct mw_cells *cells = table->cells;
    size_t readable = counts->rows + counts->other_units;
    if (counts->misshapen.count > readable)
        return mw_fail(err, MW_ERR_INVALID,
                       "%s:%zu: most rows have more or fewer cells than the %zu of the header; decimal commas need "
                       "quotes, or semicolons between cells",
                       cells->path, counts->misshapen.first_line, mw_cells_width(cells));
    if (counts->no_time.count > (readable ? readable + 20 : 0))
        return mw_fail(err, MW_ERR_INVALID,
                       "%s:%zu: most rows have no readable time in \"%s\" (the first%s); --time-column names another",
                       cells->path, counts->no_time.first_line, mw_cells_name(cells, table->time.columns[0]),
                       counts->no_time.example);
    if (!counts->rows && counts->other_units)
        return mw_fail(err, MW_ERR_INVALID, "%s: no row has \"%s\" in \"%s\", as --where asks; the first has \"%.60s\"",
                       cells->path, cells->options.where_value, mw_cells_name(cells, table->where_column),
                       mw_sample_cell(&cells->sample.items[0], table->where_column));
    return counts->rows || mw_fail(err, MW_ERR_INVALID, "%s: the file has no data rows that can be used", cells->path);
}

int mw_table_next(struct mw_table *table, struct mw_table_row *row, struct mw_error *err)
{
    if (!table->watch.is_armed && !mw_unit_watch_start(table, err))
        return -1;
    struct mw_cells_row cells;
    for (int result; (result = table->next_place ? 1 : mw_cells_next(table->cells, &cells, err));) {
        enum verdict verdict = result < 0 ? FAILED : take_row(table, row, err);
        if (verdict != SKIPPED)
            return verdict;
    }
    return check_at_end(table, err) ? 0 : -1;
}
