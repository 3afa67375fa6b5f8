#include "table/long_layout.h"

#include "table/measure.h"
#include "table/quality.h"

#include <string.h>

#define TAG_NUMBERS "tagid|tagindex|valueid|varid|variableid|signalid|pointid|itemid|sensorid|channelid"
#define TAG_NAMES                                                                                            \
    TAG_NUMBERS "|tag|tagname|tagpath|varname|variable|variablename|signal|signalname|point|pointname|item|" \
                "itemname|channel|sensor|sensorname|parameter|metric|field|attribute|name|nome|nombre|nom|"  \
                "variavel|测点|变量|点名|тег"
#define VALUE_NAMES "value|varvalue|val|realvalue|tagvalue|reading|wert|messwert|valor|valeur|valore|verdi|值|значение"
#define QUALITY_NAMES "*quality|validity|valid|status|statuscode|questionable|qualitat|calidad|qualidade|qualite|质量"
#define QUALITIES_MAX 1000

struct candidate {
    size_t column;
    int strength; /* 0: none; 1: by its content; 2: by its name; 3: it holds the expected names; 4: by the user */
};

static void offer(struct candidate *best, size_t column, int strength)
{
    if (strength > best->strength)
        *best = (struct candidate){ column, strength };
}

static bool holds_any(const struct mw_sample *sample, size_t column, const struct mw_names *names)
{
    for (size_t i = 0; i < sample->count && names->count; i++)
        if (mw_names_lookup(names, mw_sample_cell(&sample->items[i], column)) != MW_NO_COLUMN)
            return true;
    return false;
}

static bool counts_rows(const struct mw_sample *sample, size_t column)
{
    double last = 0, value;
    for (size_t i = 0; i < sample->count; i++, last = value)
        if (!mw_number_parse_plain(mw_sample_cell(&sample->items[i], column), '.', &value) || (i && value != last + 1))
            return false;
    return true;
}

static bool times_repeat(const struct mw_sample *sample, const struct mw_time_column *time)
{
    return 3 * mw_sample_distinct(sample, time->columns[time->count - 1]) <= 2 * sample->count && time->count == 1;
}

struct roles {
    struct candidate tag, value, quality;
    size_t value_count; /* of columns that could be it */
    bool expects_a_column;
};

static void weigh_column(struct roles *roles, const struct mw_cells *cells, size_t column,
                         const struct mw_names *expected)
{
    const struct mw_sample *sample = &cells->sample;
    const char *name = mw_cells_name(cells, column), *first = mw_sample_cell(&sample->items[0], column);
    bool is_text = 10 * mw_sample_count(sample, column, MW_SAMPLE_TEXT) >= 8 * sample->count;
    bool is_quality = mw_name_is(name, QUALITY_NAMES);
    if (is_quality || (mw_quality_is_telling(first) && mw_sample_distinct(sample, column) <= 5)) {
        offer(&roles->quality, column, !is_quality ? 1 : mw_name_is(name, "status") ? 2 : 3);
    } else if (mw_name_is(name, VALUE_NAMES)) {
        offer(&roles->value, column, 2);
    } else if (is_text || mw_name_is(name, TAG_NAMES)) {
        bool is_placed_as_tag = cells->header.line ? mw_name_is(name, TAG_NAMES) : column == 0;
        int strength = holds_any(sample, column, expected) ? 3 : is_placed_as_tag && is_text ? 2 : 1;
        /* In a file sorted by tag, the sample may show only one. */
        if (strength > 1 || mw_name_is(name, TAG_NUMBERS) ||
            (!mw_measure_parse(first).symbol && mw_sample_distinct(sample, column) > 1))
            offer(&roles->tag, column, strength);
    } else if (2 * mw_sample_count(sample, column, MW_SAMPLE_NUMBER) > sample->count && roles->value_count < 2 &&
               !mw_name_has_word(name, MW_TIME_WORDS "|id|ms") && !counts_rows(sample, column) &&
               mw_sample_distinct(sample, column) > 1) {
        offer(&roles->value, column, 1);
        roles->value_count++;
    }
}

static bool take_given(const struct mw_cells *cells, const char *name, struct candidate *role, struct mw_error *err)
{
    if (name)
        *role = (struct candidate){ mw_cells_find(cells, name, err), 4 };
    return !name || role->column != MW_NO_COLUMN;
}

static bool find_roles(struct roles *roles, const struct mw_cells *cells, const struct mw_time_column *time,
                       struct mw_error *err)
{
    const struct mw_table_options *options = &cells->options;
    MW_SCOPED(mw_names) expected = { 0 };
    for (size_t i = 0; i < options->expected_count; i++) {
        mw_names_intern(&expected, options->expected[i]);
        roles->expects_a_column |= mw_names_lookup(&cells->header.names, options->expected[i]) != MW_NO_COLUMN;
    }
    size_t where = options->where_column ? mw_cells_find(cells, options->where_column, NULL) : MW_NO_COLUMN;
    for (size_t i = 0; i < mw_cells_width(cells); i++)
        if (!mw_time_column_uses(time, i) && i != where)
            weigh_column(roles, cells, i, &expected);
    if (roles->value.strength == 1 && roles->value_count > 1)
        roles->value.strength = 0;
    return take_given(cells, options->tag_column, &roles->tag, err) &&
           take_given(cells, options->value_column, &roles->value, err) &&
           take_given(cells, options->quality_column, &roles->quality, err);
}

static bool is_long(const struct roles *roles, const struct mw_cells *cells, const struct mw_time_column *time)
{
    if (roles->tag.strength == 4 || roles->value.strength == 4 ||
        (roles->tag.strength == 3 && roles->value.strength == 2))
        return true;
    if (roles->expects_a_column || !roles->tag.strength)
        return false;
    return roles->tag.strength == 3 ||
           (roles->value.strength &&
            (roles->tag.strength + roles->value.strength > 2 || times_repeat(&cells->sample, time)) &&
            (roles->value.strength == 2 || !cells->options.expected_count));
}

static bool list_tags(struct mw_long_layout *layout, struct mw_cells *cells, size_t *quality_counts,
                      struct mw_error *err)
{
    struct mw_cells_row row;
    int result;
    while ((result = mw_cells_next(cells, &row, err)) > 0) {
        const char *tag = row.cells[layout->tag_column];
        /* WinCC notes its own stops as rows named $RT_OFF$ and the like. */
        if (!*tag || strncmp(tag, "$RT_", 4) == 0 || strcmp(tag, mw_cells_name(cells, layout->tag_column)) == 0)
            continue;
        if (mw_names_intern(&layout->tags, tag) >= MW_TABLE_COLUMNS_MAX || strlen(tag) >= MW_FOLDED_MAX)
            return mw_fail(err, MW_ERR_INVALID, "%s:%zu: the tags are past the limit of %d, each under %d bytes",
                           cells->path, row.line, MW_TABLE_COLUMNS_MAX, MW_FOLDED_MAX);
        if (layout->quality_column == MW_NO_COLUMN)
            continue;
        size_t quality = mw_names_intern(&layout->qualities, row.cells[layout->quality_column]);
        if (quality >= QUALITIES_MAX || strlen(row.cells[layout->quality_column]) >= MW_FOLDED_MAX)
            return mw_fail(err, MW_ERR_INVALID, "%s:%zu: \"%s\" holds no qualities; name that with --quality-column",
                           cells->path, row.line, mw_cells_name(cells, layout->quality_column));
        quality_counts[quality]++;
    }
    mw_cells_rewind(cells);
    return result == 0;
}

bool mw_long_layout_find(struct mw_long_layout *layout, struct mw_cells *cells, const struct mw_time_column *time,
                         struct mw_error *err)
{
    struct roles roles = { .quality.column = MW_NO_COLUMN };
    if (!find_roles(&roles, cells, time, err))
        return false;
    if (!is_long(&roles, cells, time))
        return true;
    if (!roles.tag.strength || !roles.value.strength)
        return mw_fail(err, MW_ERR_INVALID, "%s: the file has a row for each tag and time; name the column of %s",
                       cells->path, roles.tag.strength ? "values with --value-column" : "tags with --tag-column");
    *layout = (struct mw_long_layout){ true, roles.tag.column, roles.value.column, roles.quality.column };
    MW_AUTOFREE size_t *counts = MW_NEW(size_t, QUALITIES_MAX);
    if (!list_tags(layout, cells, counts, err))
        return false;
    layout->is_good = MW_NEW(bool, layout->qualities.count + 1);
    return layout->quality_column == MW_NO_COLUMN ||
           mw_quality_judge(mw_cells_name(cells, layout->quality_column), &layout->qualities, counts,
                            cells->options.good_quality, layout->is_good, err) ||
           mw_fail_within(err, "%s", cells->path);
}

void mw_long_layout_release(struct mw_long_layout *layout)
{
    mw_names_release(&layout->tags);
    mw_names_release(&layout->qualities);
    free(layout->is_good);
}

bool mw_long_layout_is_good(const struct mw_long_layout *layout, char *const *cells)
{
    if (layout->quality_column == MW_NO_COLUMN)
        return true;
    size_t quality = mw_names_lookup(&layout->qualities, cells[layout->quality_column]);
    return quality != MW_NO_COLUMN && layout->is_good[quality];
}

void mw_long_layout_describe(const struct mw_long_layout *layout, const struct mw_cells *cells, struct mw_bytes *text)
{
    if (!layout->is_long)
        return;
    mw_bytes_printf(text, "  a row for each tag and time: %zu tags in \"%s\", values in \"%s\"", layout->tags.count,
                    mw_cells_name(cells, layout->tag_column), mw_cells_name(cells, layout->value_column));
    for (size_t i = 0, shown = 0; i < layout->qualities.count && shown < 4; i++) {
        if (layout->is_good[i] && !shown)
            mw_bytes_printf(text, ", good where \"%s\" is", mw_cells_name(cells, layout->quality_column));
        if (layout->is_good[i])
            mw_bytes_printf(text, "%s \"%s\"", shown++ ? " or" : "", layout->qualities.items[i].text);
    }
    mw_bytes_printf(text, "\n");
}
