/* Repeated times are folded, which would quietly average the turbines of a wind farm's file. So a column that
 * tells such rows apart stops the reading, until the user says which unit is meant. */

#include "table/table_internal.h"

#include "table/quality.h"

#include <math.h>
#include <string.h>

#define UNIT_WORDS                                                                                           \
    "*turbine|turbina|unit|unidade|unidad|station*|wtg|wec|asset|machine|maschine|anlage|device|plant|site|" \
    "generator|机组|风机"

struct stamped_row {
    int64_t time;
    const char *tag;
    const struct mw_sample_row *row;
};

static int compare_stamps(const void *first, const void *second)
{
    const struct stamped_row *a = first, *b = second;
    return a->time != b->time ? (a->time > b->time) - (a->time < b->time) : strcmp(a->tag, b->tag);
}

static bool may_name_units(const struct mw_table *table, size_t column)
{
    const struct mw_cells *cells = table->cells;
    const struct mw_long_layout *layout = &table->layout;
    const char *name = mw_cells_name(cells, column);
    if (mw_time_column_uses(&table->time, column) || mw_name_has_word(name, MW_TIME_WORDS "|ms|milli*|sec*|minute") ||
        (layout->is_long &&
         (column == layout->tag_column || column == layout->value_column || column == layout->quality_column)))
        return false;
    for (size_t i = 0; i < cells->options.expected_count; i++)
        if (mw_name_equals(cells->options.expected[i], name))
            return false;
    size_t fitting = 0;
    for (const struct mw_sample_row *row = cells->sample.items; row < cells->sample.items + cells->sample.count;
         row++) {
        double value;
        fitting += mw_sample_kind(row, column) == MW_SAMPLE_TEXT ||
                   (mw_number_parse_plain(mw_sample_cell(row, column), '.', &value) && value == floor(value));
    }
    return 10 * fitting >= 9 * cells->sample.count;
}

static bool is_text(const struct mw_table *table, size_t column)
{
    return mw_sample_kind(&table->cells->sample.items[0], column) == MW_SAMPLE_TEXT;
}

static bool is_named_like_unit(const struct mw_table *table, size_t column)
{
    const char *name = mw_cells_name(table->cells, column);
    return mw_name_has_word(name, UNIT_WORDS) && !mw_name_has_word(name, "status|state|mode|speed|power|on|run*");
}

static bool fail_for_units(const struct mw_table *table, size_t column, const char *first, const char *second,
                           size_t line, struct mw_error *err)
{
    const char *name = mw_cells_name(table->cells, column);
    return mw_fail(err, MW_ERR_INVALID,
                   "%s:%zu: the file holds several units, told apart by \"%s\" (%.40s, %.40s); pick one with --where "
                   "'%s=%.40s', or give each unit a `where` in the station file, as `init --unit-column '%s'` does",
                   table->cells->path, line, name, first, second, name, first, name);
}

/* Whether the column differs in rows of one time, and takes about as many values as there are such rows. */
static bool tells_apart(const struct mw_table *table, size_t column, const struct stamped_row *rows, size_t count)
{
    size_t group = 1, largest_group = 1, groups = 1, repeats = 0, alike = 0;
    for (size_t i = 1; i < count; i++) {
        bool is_repeat = compare_stamps(&rows[i - 1], &rows[i]) == 0;
        group = is_repeat ? group + 1 : 1;
        largest_group = MW_MAX(largest_group, group);
        groups += !is_repeat;
        repeats += is_repeat;
        alike += is_repeat && !strcmp(mw_sample_cell(rows[i - 1].row, column), mw_sample_cell(rows[i].row, column));
    }
    bool is_believable =
        is_named_like_unit(table, column) || (groups >= 10 && (is_text(table, column) || largest_group > 2));
    return is_believable && 4 * repeats >= count && 20 * alike < repeats && may_name_units(table, column) &&
           mw_sample_distinct(&table->cells->sample, column) <= 2 * largest_group;
}

static bool check_sample(const struct mw_table *table, struct mw_error *err)
{
    const struct mw_sample *sample = &table->cells->sample;
    MW_AUTOFREE struct stamped_row *rows = MW_NEW(struct stamped_row, sample->count);
    size_t count = 0;
    for (const struct mw_sample_row *row = sample->items; row < sample->items + sample->count; row++) {
        rows[count] =
            (struct stamped_row){ mw_time_column_of_sample(&table->time, row),
                                  table->layout.is_long ? mw_sample_cell(row, table->layout.tag_column) : "", row };
        count += rows[count].time != MW_NO_TIME;
    }
    qsort(rows, count, sizeof(*rows), compare_stamps);
    for (size_t column = 0; column < mw_cells_width(table->cells); column++) {
        if (!tells_apart(table, column, rows, count))
            continue;
        const char *first = mw_sample_cell(&sample->items[0], column);
        const struct mw_sample_row *other = sample->items;
        while (strcmp(mw_sample_cell(other, column), first) == 0)
            other++;
        return fail_for_units(table, column, first, mw_sample_cell(other, column), other->line, err);
    }
    return true;
}

bool mw_unit_watch_start(struct mw_table *table, struct mw_error *err)
{
    table->watch = (struct mw_unit_watch){ true, MW_NO_COLUMN };
    if (table->where_column != MW_NO_COLUMN || table->unit_column != MW_NO_COLUMN || table->stride)
        return true;
    for (size_t column = mw_cells_width(table->cells); column-- > 0;) {
        const char *first = mw_sample_cell(&table->cells->sample.items[0], column);
        bool may_be_name = is_text(table, column) && !mw_quality_is_telling(first);
        bool is_better = is_named_like_unit(table, column) || (may_be_name && !table->watch.value);
        if (is_better && may_name_units(table, column)) {
            table->watch.column = column;
            table->watch.value = first;
        }
    }
    return check_sample(table, err);
}

/* In a file sorted by unit, the name changes just where time starts over. */
bool mw_unit_watch_row(struct mw_table *table, int64_t step, struct mw_error *err)
{
    size_t column = table->watch.column;
    const struct mw_cells_row *row = &table->cells->row;
    if (column == MW_NO_COLUMN || strcmp(row->cells[column], table->watch.value) == 0)
        return true;
    table->watch.column = MW_NO_COLUMN;
    bool starts_over = step < 0 && table->counts.rows > 2 && table->counts.out_of_order.count == 1;
    return !starts_over || fail_for_units(table, column, table->watch.value, row->cells[column], row->line, err);
}
