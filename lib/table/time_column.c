#include "table/time_column.h"

#include <stdio.h>
#include <string.h>

#define ROWS_LOOKED_AT 200

/* From worst to best. */
enum rank {
    RANK_NONE,
    RANK_UNNAMED_NUMBERS,
    RANK_NAMED_NUMBERS,
    RANK_DATES,
    RANK_NAMED_UNIX,
    RANK_TEXT,
    RANK_TEXT_WITH_OFFSET,
};

struct profile {
    size_t rows, forms[MW_TIME_CELL_DIGITS + 1];
    size_t with_offset, past_midnight, rises, falls;
    int form; /* the commonest */
};

static struct profile profile_of(const struct mw_sample *sample, size_t column)
{
    struct profile profile = { 0 };
    int64_t last = MW_NO_TIME;
    for (size_t i = 0; i < sample->count; i += 1 + sample->count / ROWS_LOOKED_AT) {
        struct mw_time_cell cell;
        profile.rows++;
        if (!mw_time_cell_parse(mw_sample_cell(&sample->items[i], column), &cell))
            continue;
        int64_t time = MW_MAX(MW_MAX(cell.times[0], cell.times[1]), MW_MAX(cell.times[2], cell.times[3]));
        if (++profile.forms[cell.form] > profile.forms[profile.form])
            profile.form = (int)cell.form;
        profile.with_offset += cell.has_offset;
        profile.past_midnight += time % MW_DAY != 0;
        profile.rises += last != MW_NO_TIME && time > last;
        profile.falls += time < last;
        last = time;
    }
    return profile;
}

static bool is_mostly(const struct profile *profile, int form)
{
    return profile->form == form && profile->forms[form] && 2 * profile->forms[form] >= profile->rows;
}

static size_t find_named(const struct mw_cells *cells, const char *names)
{
    for (size_t i = 0; i < mw_cells_width(cells); i++)
        if (mw_name_is(mw_cells_name(cells, i), names))
            return i;
    return MW_NO_COLUMN;
}

static bool add_part(struct mw_time_column *column, size_t index, const char *joint)
{
    if (index == MW_NO_COLUMN)
        return false;
    column->joints[column->count] = joint;
    column->columns[column->count++] = index;
    return true;
}

static void add_numbered_clock(struct mw_time_column *column, const struct mw_cells *cells)
{
    if (add_part(column, find_named(cells, "hour|hh|hr|stunde|hora|heure|时"), " ") &&
        add_part(column, find_named(cells, "minute|minuto|分"), ":"))
        add_part(column, find_named(cells, "second|sec|ss|sekunde|segundo|秒"), ":");
}

/* Completes a column of dates with the nearest one of times of day. */
static void add_clock(struct mw_time_column *column, const struct mw_cells *cells, const struct profile *profiles)
{
    size_t date = column->columns[0], width = mw_cells_width(cells);
    if (profiles[date].past_midnight || profiles[date].form == MW_TIME_CELL_UNIX)
        return;
    for (size_t distance = 1; distance < width && column->count == 1; distance++) {
        if (date + distance < width && is_mostly(&profiles[date + distance], MW_TIME_CELL_CLOCK))
            add_part(column, date + distance, " ");
        else if (distance <= date && is_mostly(&profiles[date - distance], MW_TIME_CELL_CLOCK))
            add_part(column, date - distance, " ");
    }
    if (column->count == 1)
        add_numbered_clock(column, cells);
}

static enum rank rank_of(const struct profile *profile, const char *name, size_t index, bool has_clock_column)
{
    if (!is_mostly(profile, profile->form) || profile->form == MW_TIME_CELL_CLOCK)
        return RANK_NONE;
    if (profile->form == MW_TIME_CELL_TEXT && 2 * profile->with_offset > profile->rows)
        return RANK_TEXT_WITH_OFFSET;
    if (profile->form == MW_TIME_CELL_TEXT)
        return profile->past_midnight || has_clock_column ? RANK_TEXT : RANK_DATES;
    if (mw_name_has_word(name, MW_TIME_WORDS "|*time|day") || mw_name_is(name, "t"))
        return profile->form == MW_TIME_CELL_UNIX ? RANK_NAMED_UNIX : RANK_NAMED_NUMBERS;
    /* Counters rise through the same numbers, so only the first column is trusted without a name. */
    bool is_ordered = MW_MIN(profile->rises, profile->falls) * 10 < MW_MAX(profile->rises, profile->falls);
    bool is_whole_days = profile->form == MW_TIME_CELL_EXCEL && !profile->past_midnight;
    return index == 0 && is_ordered && !is_whole_days ? RANK_UNNAMED_NUMBERS : RANK_NONE;
}

static bool choose_by_parts(struct mw_time_column *column, const struct mw_cells *cells)
{
    if (!add_part(column, find_named(cells, "year|yyyy|jahr|ano|annee|年"), "") ||
        !add_part(column, find_named(cells, "month|monat|mes|mois|月"), "-") ||
        !add_part(column, find_named(cells, "day|tag|dia|jour|日"), "-"))
        return false;
    add_numbered_clock(column, cells);
    return true;
}

/* A date in the first row, and none in most. */
static bool has_merged_dates(const struct mw_sample *sample, size_t column)
{
    struct mw_time_cell first;
    return mw_time_cell_parse(mw_sample_cell(&sample->items[0], column), &first) && first.form == MW_TIME_CELL_TEXT &&
           2 * mw_sample_count(sample, column, MW_SAMPLE_EMPTY) > sample->count;
}

static bool choose_merged_dates(struct mw_time_column *column, const struct mw_cells *cells,
                                const struct profile *profiles)
{
    for (size_t i = 0; i + 1 < mw_cells_width(cells); i++)
        if (is_mostly(&profiles[i + 1], MW_TIME_CELL_CLOCK) && has_merged_dates(&cells->sample, i))
            return add_part(column, i, "") && add_part(column, i + 1, " ");
    return false;
}

static bool choose_by_content(struct mw_time_column *column, const struct mw_cells *cells,
                              const struct profile *profiles, struct mw_error *err)
{
    size_t width = mw_cells_width(cells), best = 0;
    bool has_clock_column = false, has_moving_text = false;
    enum rank best_rank = RANK_NONE;
    for (size_t i = 0; i < width; i++) {
        has_clock_column |= is_mostly(&profiles[i], MW_TIME_CELL_CLOCK);
        has_moving_text |= is_mostly(&profiles[i], MW_TIME_CELL_TEXT) && profiles[i].rises + profiles[i].falls;
    }
    for (size_t i = 0; i < width; i++) {
        enum rank rank = rank_of(&profiles[i], mw_cells_name(cells, i), i, has_clock_column);
        column->rivals += rank != RANK_NONE && best_rank != RANK_NONE;
        /* One that stands still is the time of the export, or the start of its range. */
        if (rank > RANK_DATES && has_moving_text && !profiles[i].rises && !profiles[i].falls)
            rank = RANK_UNNAMED_NUMBERS;
        if (rank > best_rank) {
            best = i;
            best_rank = rank;
        }
    }
    if (best_rank != RANK_NONE) {
        add_part(column, best, "");
        add_clock(column, cells, profiles);
        return true;
    }
    if (choose_merged_dates(column, cells, profiles) || choose_by_parts(column, cells))
        return true;
    while (best + 1 < width && !mw_name_has_word(mw_cells_name(cells, best), MW_TIME_WORDS))
        best++;
    best = mw_name_has_word(mw_cells_name(cells, best), MW_TIME_WORDS) ? best : 0;
    return mw_fail(err, MW_ERR_INVALID,
                   "%s:%zu: found no column of dates and times (\"%.60s\" holds \"%.40s\"); name it with --time-column",
                   cells->path, cells->sample.items[0].line, mw_cells_name(cells, best),
                   mw_sample_cell(&cells->sample.items[0], best));
}

static bool choose_by_name(struct mw_time_column *column, const struct mw_cells *cells, const struct profile *profiles,
                           struct mw_error *err)
{
    MW_AUTOFREE char *name = mw_strdup(cells->options.time_column);
    char *comma = mw_cells_find(cells, name, NULL) == MW_NO_COLUMN ? strpbrk(name, ",+") : NULL;
    if (comma)
        *comma = '\0';
    if (!add_part(column, mw_cells_find(cells, name, err), "") ||
        (comma && !add_part(column, mw_cells_find(cells, comma + 1, err), " ")))
        return mw_fail_within(err, "--time-column");
    if (!comma && is_mostly(&profiles[column->columns[0]], MW_TIME_CELL_CLOCK)) {
        for (size_t i = 0; i < mw_cells_width(cells) && column->count == 1; i++)
            if (rank_of(&profiles[i], "", i, false) == RANK_DATES)
                add_part(column, i, " ");
    } else if (!comma) {
        add_clock(column, cells, profiles);
    }
    return true;
}

/* "local, not UTC" does not qualify; nor does "(UTC+01:00) Berlin", a zone that has daylight saving. */
static void read_named_zone(struct mw_time_column *column, const char *name)
{
    if (!mw_name_has_word(name, "utc|gmt") || mw_name_has_word(name, "local|not"))
        return;
    if (!strpbrk(name, "123456789")) {
        snprintf(column->named_zone, sizeof(column->named_zone), "UTC");
        return;
    }
    const char *zone = strstr(name, "UTC") ? strstr(name, "UTC") : strstr(name, "GMT");
    int length = zone ? 3 + (int)strspn(zone + 3, " +-:0123456789") : 0;
    if (!zone || zone[length + strspn(zone + length, ")]")])
        return;
    MW_AUTOFREE char *text = mw_format("1970-01-02 00:00 %.*s", length, zone);
    struct mw_time_cell cell;
    if (strpbrk(zone, "+-") && mw_time_cell_parse(text, &cell)) {
        snprintf(column->named_zone, sizeof(column->named_zone), "%.*s", length, zone);
        column->named_offset = MW_DAY - cell.times[MW_DATE_ORDER_UNKNOWN];
    }
}

bool mw_time_column_choose(struct mw_time_column *column, const struct mw_cells *cells, struct mw_error *err)
{
    MW_AUTOFREE struct profile *profiles = MW_NEW(struct profile, mw_cells_width(cells));
    for (size_t i = 0; i < mw_cells_width(cells); i++)
        profiles[i] = profile_of(&cells->sample, i);
    if (!(cells->options.time_column ? choose_by_name : choose_by_content)(column, cells, profiles, err))
        return false;
    const struct profile *last = &profiles[column->columns[column->count - 1]];
    column->form = column->count == 1 ? last->form : MW_TIME_CELL_TEXT;
    column->has_offset = 2 * last->with_offset > last->rows;
    column->order = cells->options.date_order;
    column->is_date_carried = column->count == 2 && has_merged_dates(&cells->sample, column->columns[0]);
    if (!cells->options.zone_is_forced)
        read_named_zone(column, mw_cells_name(cells, column->columns[column->count - 1]));
    return true;
}

const char *mw_time_column_text(const struct mw_time_column *column, char *const *cells, size_t cell_count,
                                struct mw_time_text *joined)
{
    size_t length = 0;
    for (size_t i = 0; i < column->count; i++) {
        const char *part = column->columns[i] < cell_count ? cells[column->columns[i]] : "";
        if (column->count == 1 || !*part)
            return part;
        size_t size = strlen(part);
        const char *colon = i == 0 ? strchr(part, ':') : NULL;
        /* Spreadsheets save a date as its midnight. */
        while (colon && colon > part && *colon != ' ' && *colon != 'T')
            colon--;
        size = colon && colon > part ? (size_t)(colon - part) : size;
        if (length + size + 2 > sizeof(joined->text))
            return "";
        length += (size_t)sprintf(joined->text + length, "%s%.*s", column->joints[i], (int)size, part);
    }
    return joined->text;
}

bool mw_time_column_parse(const struct mw_time_column *column, const char *text, struct mw_time_cell *cell)
{
    return mw_time_cell_parse(text, cell) && cell->form != MW_TIME_CELL_CLOCK &&
           (cell->form == MW_TIME_CELL_TEXT || (int)cell->form == column->form);
}

int64_t mw_time_column_of_sample(const struct mw_time_column *column, const struct mw_sample_row *row)
{
    struct mw_time_text joined;
    struct mw_time_cell cell;
    const char *text = mw_time_column_text(column, row->cells, row->count, &joined);
    return mw_time_column_parse(column, text, &cell) ? mw_time_cell_under(&cell, column->order) : MW_NO_TIME;
}

bool mw_time_column_uses(const struct mw_time_column *column, size_t index)
{
    for (size_t i = 0; i < column->count; i++)
        if (column->columns[i] == index)
            return true;
    return false;
}

void mw_time_column_describe(const struct mw_time_column *column, const struct mw_cells *cells, struct mw_bytes *text)
{
    static const char *const orders[] = { "", "day first", "month first", "year first" };
    mw_bytes_printf(text, "  time from");
    for (size_t i = 0; i < column->count; i++)
        mw_bytes_printf(text, "%s \"%s\"", i ? " and" : "", mw_cells_name(cells, column->columns[i]));
    if (column->rivals)
        mw_bytes_printf(text, " (of %zu time columns; --time-column picks another)", column->rivals + 1);
    if (column->form == MW_TIME_CELL_UNIX || column->form == MW_TIME_CELL_EXCEL)
        mw_bytes_printf(text, ", as %s", column->form == MW_TIME_CELL_UNIX ? "Unix time" : "Excel day numbers");
    if (column->order_evidence)
        mw_bytes_printf(text, ", %s (%s line %zu)", orders[column->order], column->order_evidence, column->order_line);
    else if (column->order)
        mw_bytes_printf(text, ", %s", orders[column->order]);

    const struct mw_timezone *zone = cells->options.zone;
    if (column->has_offset && column->form != MW_TIME_CELL_UNIX)
        mw_bytes_printf(text, ", with its own offset");
    else if (!column->has_offset && *column->named_zone)
        mw_bytes_printf(text, ", taken as %s by its name", column->named_zone);
    else if (!column->has_offset)
        mw_bytes_printf(text, ", taken as %s", zone ? mw_timezone_name(zone) : "UTC");
    if (column->is_date_carried)
        mw_bytes_printf(text, "; an empty date is the one above it");
    mw_bytes_printf(text, "\n");
}
