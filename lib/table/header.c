#include "table/header.h"

#include "table/measure.h"

#include <assert.h>
#include <string.h>

/* A line of a title block may look like data, so the search goes on for a few such rows. */
#define DATA_ROWS_ABOVE_HEADER 5

/* What the rows of data look like. */
struct body {
    bool *is_typed; /* by column: holds numbers or times */
    size_t typed_count, width, time_column;
};

static size_t count_kind(const struct mw_sample_row *row, enum mw_sample_kind kind)
{
    size_t count = 0;
    for (size_t i = 0; i < row->count; i++)
        count += row->kinds[i] == kind;
    return count;
}

static size_t filled_width(const struct mw_sample_row *row)
{
    size_t width = row->count;
    while (width && row->kinds[width - 1] == MW_SAMPLE_EMPTY)
        width--;
    return width;
}

static struct body study_body(const struct mw_sample *sample)
{
    struct body body = { MW_NEW(bool, sample->width), .time_column = MW_NO_COLUMN };
    MW_AUTOFREE size_t(*kinds)[MW_SAMPLE_KINDS] = mw_alloc(sample->width, sizeof(*kinds));
    MW_AUTOFREE size_t *widths = MW_NEW(size_t, sample->width + 1);
    size_t rows = 0, plain_rows = 0, most_times = 0;
    for (const struct mw_sample_row *row = sample->items; row < sample->items + sample->count; row++) {
        bool has_values = count_kind(row, MW_SAMPLE_NUMBER) + count_kind(row, MW_SAMPLE_TIME) > 0;
        if (row->is_comment)
            continue;
        plain_rows++;
        rows += has_values;
        widths[row->count] += has_values ? 3 : 1;
        for (size_t i = 0; i < row->count && has_values; i++)
            kinds[i][row->kinds[i]]++;
    }
    for (size_t i = 0; i < sample->width; i++) {
        size_t typed = kinds[i][MW_SAMPLE_NUMBER] + kinds[i][MW_SAMPLE_TIME];
        bool is_stray = typed == 1 && plain_rows > 12 && rows <= 2;
        body.is_typed[i] = typed && typed >= kinds[i][MW_SAMPLE_TEXT] && !is_stray;
        body.typed_count += body.is_typed[i];
        if (widths[i + 1] >= widths[body.width])
            body.width = i + 1;
        if (kinds[i][MW_SAMPLE_TIME] > most_times && 2 * kinds[i][MW_SAMPLE_TIME] >= rows && !is_stray) {
            most_times = kinds[i][MW_SAMPLE_TIME];
            body.time_column = i;
        }
    }
    return body;
}

static bool is_data(const struct body *body, const struct mw_sample_row *row)
{
    size_t fitting = 0, unfitting = 0;
    for (size_t i = 0; i < row->count; i++) {
        fitting += body->is_typed[i] && (row->kinds[i] == MW_SAMPLE_NUMBER || row->kinds[i] == MW_SAMPLE_TIME);
        unfitting += body->is_typed[i] && row->kinds[i] == MW_SAMPLE_TEXT;
    }
    if (row->is_comment ||
        (body->time_column != MW_NO_COLUMN && mw_sample_kind(row, body->time_column) != MW_SAMPLE_TIME))
        return false;
    if (body->time_column != MW_NO_COLUMN)
        return fitting > unfitting || (body->time_column == 0 && row->count == body->width);
    return fitting > unfitting && !(unfitting && mw_name_has_word(row->cells[0], MW_TIME_WORDS));
}

/* The title line of Campbell's loggers, and InfluxDB's annotations. */
static bool only_looks_like_names(const struct mw_sample_row *row)
{
    return strncmp(row->cells[0], "TOA5", 4) == 0 || (row->is_comment && strcmp(row->cells[0], "datatype") == 0);
}

/* Names fill their row, differ from each other, and are not units. */
static long rate_as_header(const struct body *body, const struct mw_sample_row *row, const struct mw_names *expected)
{
    MW_SCOPED(mw_names) distinct = { 0 };
    long rating = row->is_comment ? 0 : 1;
    bool names_time = false;
    if (only_looks_like_names(row) || (row->is_comment && row->count + (row->count > 1) < body->width))
        return 0;
    for (size_t i = 0; i < row->count; i++) {
        const char *cell = row->cells[i];
        if (row->kinds[i] == MW_SAMPLE_EMPTY)
            continue;
        if (i >= body->width + MW_MAX(body->width / 2, 1))
            rating -= 1;
        else if (row->kinds[i] == MW_SAMPLE_TEXT && !mw_measure_parse(cell).symbol)
            rating += mw_names_intern(&distinct, cell) + 1 == distinct.count ? 2 : 1;
        else if (row->kinds[i] == MW_SAMPLE_TEXT)
            rating += 1;
        rating += mw_names_lookup(expected, cell) != MW_NO_COLUMN && (body->is_typed[i] || !body->typed_count) ? 3 : 0;
        if (body->time_column == MW_NO_COLUMN || body->time_column == i)
            names_time |= mw_name_has_word(cell, MW_TIME_WORDS) || mw_name_is(cell, "file|filename|path");
    }
    bool is_mostly_empty = 2 * (row->count - count_kind(row, MW_SAMPLE_EMPTY)) < body->width;
    if (!count_kind(row, MW_SAMPLE_TEXT) || (is_mostly_empty && (!names_time || filled_width(row) == 1)))
        return 0;
    return rating + (names_time ? 3 : 0) - 3 * (long)count_kind(row, MW_SAMPLE_TIME);
}

/* The header's place in the sample, or MW_NO_COLUMN. */
static size_t choose_row(const struct mw_sample *sample, const struct body *body, const struct mw_names *expected)
{
    size_t best = MW_NO_COLUMN, confirmed = MW_NO_COLUMN, data_rows = 0;
    long best_rating = 0;
    for (size_t i = 0; i < sample->count && data_rows <= DATA_ROWS_ABOVE_HEADER; i++) {
        const struct mw_sample_row *row = &sample->items[i];
        if (is_data(body, row)) {
            data_rows++;
            confirmed = best;
            continue;
        }
        long rating = rate_as_header(body, row, expected);
        /* In a narrow file "Station,Lakeside" rates like the header under it. */
        bool wins_tie =
            body->typed_count && !data_rows && i && (body->width <= 3 || row->line > sample->items[i - 1].line + 1);
        bool may_follow_data = 2 * count_kind(row, MW_SAMPLE_TEXT) > body->width && !row->is_comment && body->width > 1;
        if (rating > 0 && rating + wins_tie > best_rating && (!data_rows || may_follow_data)) {
            best = i;
            best_rating = rating;
        }
    }
    return data_rows ? confirmed : best;
}

static bool is_under_header(const struct body *body, const struct mw_sample_row *row)
{
    size_t filled = row->count - count_kind(row, MW_SAMPLE_EMPTY);
    if (row->is_comment || !body->typed_count)
        return row->is_comment;
    bool is_labelled = body->is_typed[0] && row->kinds[0] == MW_SAMPLE_TEXT && body->width > 1;
    return !is_data(body, row) && !count_kind(row, MW_SAMPLE_TIME) && 2 * count_kind(row, MW_SAMPLE_NUMBER) < filled &&
           (is_labelled || count_kind(row, MW_SAMPLE_EMPTY) || body->time_column != MW_NO_COLUMN ||
            mw_measure_parse(row->cells[row->count - 1]).symbol || body->typed_count == body->width);
}

static void read_units(struct mw_header *header, const struct mw_sample_row *row)
{
    for (size_t i = 0; i < MW_MIN(row->count, header->names.count); i++)
        if (!header->units[i])
            header->units[i] = mw_measure_parse(row->cells[i]).symbol;
}

/* A group's name stands over its first column only, as merged cells are saved. */
static const char *group_of(const struct mw_sample_row *above, size_t column)
{
    while (column && !*mw_sample_cell(above, column))
        column--;
    return mw_sample_cell(above, column);
}

/* Counts the names that fold alike, at the index of the first of them. */
static size_t *count_repeats(const struct mw_names *names)
{
    size_t *repeats = MW_NEW(size_t, names->count);
    for (size_t i = 0; i < names->count; i++) {
        size_t first = mw_names_lookup(names, names->items[i].text);
        bool is_same = strcmp(names->items[first].text, names->items[i].text) == 0;
        repeats[is_same ? first : i]++;
    }
    return repeats;
}

/* Renames the names that repeat: after the row above or below if there is one, else by number. */
static void tell_apart(struct mw_names *names, const struct mw_sample_row *above, const struct mw_sample_row *below)
{
    MW_AUTOFREE size_t *repeats = count_repeats(names);
    MW_AUTOFREE size_t *numbers = MW_NEW(size_t, names->count);
    struct mw_names renamed = { 0 };
    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->items[i].text;
        MW_AUTOFREE char *longer = NULL;
        if (repeats[i] != 1 && above)
            longer = mw_format("%s %s", group_of(above, i), name);
        else if (repeats[i] != 1 && below && *mw_sample_cell(below, i))
            longer = mw_format("%s %s", name, mw_sample_cell(below, i));
        else if (repeats[i] != 1 && !below)
            longer = mw_format("%s#%zu", name, ++numbers[mw_names_lookup(names, name)]);
        mw_names_add(&renamed, longer ? longer + (*longer == ' ') : name);
    }
    mw_names_release(names);
    *names = renamed;
}

static void name_columns(struct mw_header *header, const struct mw_sample_row *row, const struct mw_sample_row *above,
                         const struct mw_sample_row *below, size_t width)
{
    for (size_t i = 0; i < width; i++) {
        const char *name = row ? mw_sample_cell(row, i) : "";
        name = !*name && above ? mw_sample_cell(above, i) : name;
        name = !*name && below ? mw_sample_cell(below, i) : name;
        MW_AUTOFREE char *numbered = mw_format("column %zu", i + 1);
        mw_names_add(&header->names, *name ? name : numbered);
    }
    if (above && filled_width(above) > 1)
        tell_apart(&header->names, above, NULL);
    if (below)
        tell_apart(&header->names, NULL, below);
    tell_apart(&header->names, NULL, NULL);
    header->units = MW_NEW(const char *, width);
}

void mw_header_find(struct mw_header *header, const struct mw_sample *sample, const struct mw_table_options *options)
{
    assert(sample->count > 0 && sample->items);
    MW_SCOPED(mw_names) expected = { 0 };
    for (size_t i = 0; i < options->expected_count; i++)
        mw_names_intern(&expected, options->expected[i]);
    struct body body = study_body(sample);
    MW_AUTOFREE bool *owned = body.is_typed;
    size_t chosen = choose_row(sample, &body, &expected);
    const struct mw_sample_row *rows = sample->items, *row = chosen == MW_NO_COLUMN ? NULL : &rows[chosen];

    size_t under = row ? chosen + 1 : 0, data = under;
    while (data < sample->count && (row ? is_under_header(&body, &rows[data]) : !is_data(&body, &rows[data])))
        data++;
    header->line = row ? row->line : 0;
    header->first_data_line = data < sample->count ? rows[data].line : rows[data - 1].line + 1;
    header->other_rows = data - (row != NULL);
    header->first_other_line = header->other_rows ? rows[chosen == 0].line : 0;

    bool has_above = row && chosen && rows[chosen - 1].line + 1 == row->line && rows[chosen - 1].count == row->count;
    name_columns(header, row, has_above ? &rows[chosen - 1] : NULL, row && under < data ? &rows[under] : NULL,
                 row ? MW_MAX(filled_width(row), MW_MIN(row->count, body.width)) : body.width);
    for (size_t i = under; row && i < data; i++)
        read_units(header, &rows[i]);
}

void mw_header_release(struct mw_header *header)
{
    mw_names_release(&header->names);
    free(header->units);
}
