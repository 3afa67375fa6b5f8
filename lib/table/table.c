#include "table/table_internal.h"

#include "table/measure.h"

#include <string.h>

/* Some programs leave out a row's last separators. Elsewhere a short row has lost a cell, and the rest is shifted. */
static size_t fewest_cells_allowed(const struct mw_cells *cells)
{
    size_t width = mw_cells_width(cells), short_rows = 0;
    for (size_t i = 0; i < cells->sample.count; i++)
        short_rows += cells->sample.items[i].count < width && cells->sample.items[i].count > 1;
    return short_rows > 1 && 10 * short_rows >= cells->sample.count ? 1 : width;
}

static bool study(struct mw_table *table, struct mw_error *err)
{
    struct mw_cells *cells = table->cells;
    if (!cells->sample.count)
        return mw_fail(err, MW_ERR_INVALID, "%s: the file has no data rows, only a header or empty rows", cells->path);
    const char *where = cells->options.where_column;
    if (where && (table->where_column = mw_cells_find(cells, where, err)) == MW_NO_COLUMN)
        return false;
    if (!mw_time_column_choose(&table->time, cells, err) || !mw_time_column_settle_order(&table->time, cells, err))
        return false;
    table->stride = mw_paired_layout_stride(cells, &table->time);
    if (table->stride)
        mw_paired_layout_name(&cells->header.names, table->stride);
    else if (!mw_long_layout_find(&table->layout, cells, &table->time, err))
        return false;
    table->fewest_cells = table->stride ? 1 : fewest_cells_allowed(cells);
    table->series = table->layout.is_long ? &table->layout.tags : &cells->header.names;
    table->values = MW_NEW(double, table->series->count + 1);
    table->places = MW_NEW(size_t, table->series->count + 1);
    for (size_t i = 0; i < table->series->count; i++)
        table->places[i] = MW_NO_COLUMN;
    return true;
}

struct mw_table *mw_table_open(const char *path, const struct mw_table_options *options, struct mw_error *err)
{
    MW_AUTO(mw_table) table = MW_NEW(struct mw_table, 1);
    table->where_column = table->unit_column = MW_NO_COLUMN;
    table->cells = mw_cells_open(path, options, err);
    return table->cells && study(table, err) ? MW_TAKE(table) : NULL;
}

void mw_table_free(struct mw_table *table)
{
    if (!table)
        return;
    mw_cells_free(table->cells);
    mw_long_layout_release(&table->layout);
    mw_names_release(&table->units);
    free(table->selected.items);
    free(table->places);
    free(table->values);
    free(table->orders);
    free(table);
}

const char *mw_table_path(const struct mw_table *table)
{
    return table->cells->path;
}

bool mw_table_is_long(const struct mw_table *table)
{
    return table->layout.is_long || table->stride;
}

bool mw_table_has_column(const struct mw_table *table, const char *name)
{
    return mw_cells_find(table->cells, name, NULL) != MW_NO_COLUMN;
}

size_t mw_table_series_count(const struct mw_table *table)
{
    return table->series->count;
}

const char *mw_table_series_name(const struct mw_table *table, size_t series)
{
    return table->series->items[series].text;
}

const char *mw_table_series_measure(const struct mw_table *table, size_t series)
{
    const struct mw_cells *cells = table->cells;
    if (!table->layout.is_long && (cells->header.units[series] || cells->styles[series].unit))
        return cells->header.units[series] ? cells->header.units[series] : cells->styles[series].unit;
    return mw_measure_in_name(mw_table_series_name(table, series)).symbol;
}

bool mw_table_series_is_data(const struct mw_table *table, size_t series)
{
    if (table->stride)
        return series % table->stride == 1;
    return table->layout.is_long || !(mw_time_column_uses(&table->time, series) || series == table->where_column ||
                                      series == table->unit_column);
}

bool mw_table_may_hold_numbers(const struct mw_table *table, size_t series)
{
    const struct mw_sample *sample = &table->cells->sample;
    return table->layout.is_long || mw_sample_count(sample, series, MW_SAMPLE_NUMBER) >=
                                        (mw_sample_count(sample, series, MW_SAMPLE_TEXT) + 3) / 4 +
                                            mw_sample_count(sample, series, MW_SAMPLE_TIME);
}

size_t mw_table_find(const struct mw_table *table, const char *name, struct mw_error *err)
{
    if (!table->layout.is_long)
        return mw_cells_find(table->cells, name, err);
    size_t series = mw_names_find(table->series, name, "tag", err);
    if (series == MW_NO_COLUMN && err)
        mw_error_prefix(err, "%s", table->cells->path);
    return series;
}

size_t mw_table_select(struct mw_table *table, size_t series)
{
    if (table->places[series] == MW_NO_COLUMN) {
        table->places[series] = table->selected.count;
        MW_PUSH(table->selected, (struct mw_selected_series){ series });
    }
    return table->places[series];
}

void mw_table_rewind(struct mw_table *table)
{
    mw_cells_rewind(table->cells);
    table->counts = (struct mw_table_counts){ 0 };
    table->watch.is_armed = false;
    table->order_count = table->next_place = 0;
    free(MW_TAKE(table->orders));
    for (size_t i = 0; i < table->selected.count; i++)
        table->selected.items[i].last = 0;
}

bool mw_table_tell_units_by(struct mw_table *table, const char *column, struct mw_error *err)
{
    mw_table_rewind(table);
    mw_names_release(&table->units);
    table->unit_column = column ? mw_cells_find(table->cells, column, err) : MW_NO_COLUMN;
    return !column || table->unit_column != MW_NO_COLUMN;
}

size_t mw_table_unit_count(const struct mw_table *table)
{
    return table->units.count;
}

const char *mw_table_unit_name(const struct mw_table *table, size_t unit)
{
    return table->units.items[unit].text;
}

double mw_table_progress(const struct mw_table *table)
{
    return mw_text_source_progress(table->cells->splitter.source);
}

bool mw_table_has_local_times(const struct mw_table *table)
{
    return !table->time.has_offset && !*table->time.named_zone;
}

static void describe_form(const struct mw_cells *cells, struct mw_bytes *text)
{
    static const char separators[] = ",;\t| ";
    static const char *const names[] = { "commas", "semicolons", "tabs", "bars", "spaces" };
    bool has_decimal_commas = false;
    for (size_t i = 0; i < mw_cells_width(cells); i++)
        has_decimal_commas |= cells->styles[i].mark == ',';
    mw_bytes_printf(text, "  ");
    mw_text_source_describe(cells->splitter.source, text);
    mw_bytes_printf(text, ", separated by %s%s", names[strchr(separators, cells->splitter.separator) - separators],
                    has_decimal_commas ? ", decimal commas" : "");
    if (cells->header.line)
        mw_bytes_printf(text, ", %zu columns named on line %zu\n", mw_cells_width(cells), cells->header.line);
    else
        mw_bytes_printf(text, ", no header: the names are \"column 1\" to \"column %zu\"\n", mw_cells_width(cells));
}

void mw_table_describe(const struct mw_table *table, struct mw_bytes *text)
{
    const struct mw_table_counts *counts = &table->counts;
    const struct mw_header *header = &table->cells->header;
    size_t start = text->size;
    describe_form(table->cells, text);
    struct mw_time_column time = table->time;
    time.rivals = table->stride ? 0 : time.rivals;
    mw_time_column_describe(&time, table->cells, text);
    if (table->stride)
        mw_bytes_printf(text, "  each further column of values has its own column of times before it\n");
    mw_long_layout_describe(&table->layout, table->cells, text);
    mw_tally_describe(&(struct mw_tally){ header->other_rows, header->first_other_line }, "row",
                      "of titles, comments or units skipped", text);
    mw_tally_describe(&counts->repeated_header, "row", "skipped: the header again", text);
    mw_tally_describe(&counts->no_time, "row", "skipped: no readable time", text);
    mw_tally_describe(&counts->misshapen, "row", "skipped: more or fewer cells than the header", text);
    mw_tally_describe(&counts->skipped_hour, "row", "skipped: in the hour that daylight saving leaves out", text);
    mw_tally_describe(&counts->unplaced, "row", "skipped: in the hour that daylight saving repeats, in no order", text);
    mw_tally_describe(&counts->placed_by_order, "row", "in the hour that daylight saving repeats, placed by order",
                      text);
    mw_tally_describe(&counts->bad_quality, "value", "skipped: bad quality", text);
    mw_tally_describe(&counts->not_numbers, "value", "skipped: not a number", text);
    mw_tally_describe(&counts->missing, "value", "missing", text);
    mw_tally_describe(&counts->out_of_order, "row", "out of order, sorted", text);
    mw_tally_describe(&counts->repeated, "row", "with a repeated time, folded", text);
    if (counts->other_units)
        mw_bytes_printf(text, "  %zu rows left out by --where\n", counts->other_units);
    for (uint8_t *at = text->data + start; *at; at++)
        *at = (*at < ' ' && *at != '\n') || *at == 0x7f ? ' ' : *at;
}
