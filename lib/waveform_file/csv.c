#include "waveform_file/waveform_file.h"

#include "table/cells.h"
#include "table/time_cell.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* Times are often written with few digits, so single steps may be this far from the mean one. */
#define STEP_TOLERANCE 0.75

struct layout {
    size_t signal, key_phase, time;
    double time_unit_s; /* 0 for a column that counts samples */
};

struct columns {
    MW_LIST(float) signal, key_phase;
    MW_LIST(double) times;
};

static void columns_release(struct columns *columns)
{
    free(columns->signal.items);
    free(columns->key_phase.items);
    free(columns->times.items);
}

static bool starts_with_word(const char *name, const char *word)
{
    return strncasecmp(name, word, strlen(word)) == 0 && !isalnum((unsigned char)name[strlen(word)]);
}

/* Seconds in one unit of a column of that name: 0 for a counter, NAN if it is no time. */
static double time_unit_of(const char *name)
{
    static const char *const times[] = { "t", "time", "times", "timestamp", "seconds", "sec", "secs" };
    static const char *const counters[] = { "", "n", "index", "sample" };
    for (size_t i = 0; i < MW_COUNT(counters); i++)
        if (strcasecmp(name, counters[i]) == 0)
            return 0;
    for (size_t i = 0; i < MW_COUNT(times); i++) {
        if (!starts_with_word(name, times[i]))
            continue;
        const char *unit = name + strlen(times[i]);
        unit += strspn(unit, " _([/");
        if (starts_with_word(unit, "us") || starts_with_word(unit, "µs") || starts_with_word(unit, "μs"))
            return 1e-6;
        return starts_with_word(unit, "ms") ? 1e-3 : starts_with_word(unit, "ns") ? 1e-9 : 1;
    }
    return NAN;
}

/* No vibration rises steadily from its first sample, so a column that does is time, whatever its name. */
static bool first_column_rises(struct mw_cells *cells, bool *rises, bool *counts, struct mw_error *err)
{
    struct mw_cells_row row;
    double first = NAN, last = -INFINITY, value;
    int got = 0;
    *rises = *counts = true;
    while (*rises && (got = mw_cells_next(cells, &row, err)) > 0) {
        *rises = mw_cells_number(cells, 0, &value, err) == MW_CELL_NUMBER && value >= last;
        *counts = *counts && (isnan(first) || value == last + 1);
        first = isnan(first) ? value : first;
        last = value;
    }
    *rises = *rises && last > first;
    mw_cells_rewind(cells);
    return got >= 0;
}

static bool find_time(struct mw_cells *cells, struct layout *layout, struct mw_error *err)
{
    if (mw_cells_width(cells) < 2)
        return true;
    for (size_t column = 0; column < mw_cells_width(cells); column++) {
        if (time_unit_of(mw_cells_name(cells, column)) > 0) {
            layout->time = column;
            layout->time_unit_s = time_unit_of(mw_cells_name(cells, column));
            return true;
        }
    }
    bool rises, counts;
    if (!first_column_rises(cells, &rises, &counts, err))
        return false;
    if (rises) {
        layout->time = 0;
        layout->time_unit_s = counts ? 0 : 1;
    }
    return true;
}

static size_t find_channel(struct mw_cells *cells, const struct layout *layout, unsigned channel, struct mw_error *err)
{
    unsigned seen = 0;
    for (size_t column = 0; column < mw_cells_width(cells); column++) {
        bool is_counter =
            layout->time_unit_s > 0 && time_unit_of(mw_cells_name(cells, column)) == 0 && column < layout->time;
        if (column != layout->time && !is_counter && ++seen == channel)
            return column;
    }
    mw_error_set(err, MW_ERR_INVALID, "%s: there is no channel %u: the file has %u", mw_cells_path(cells), channel,
                 seen);
    return MW_NO_COLUMN;
}

static bool find_layout(struct mw_cells *cells, const struct mw_waveform_options *options, struct layout *layout,
                        struct mw_error *err)
{
    *layout = (struct layout){ MW_NO_COLUMN, MW_NO_COLUMN, MW_NO_COLUMN, 0 };
    if (!find_time(cells, layout, err))
        return false;
    layout->signal = options->name ? mw_cells_find(cells, options->name, err)
                                   : find_channel(cells, layout, MW_MAX(options->channel, 1), err);
    if (layout->signal == MW_NO_COLUMN || !options->key_phase_channel)
        return layout->signal != MW_NO_COLUMN;
    layout->key_phase = find_channel(cells, layout, options->key_phase_channel, err);
    return layout->key_phase != MW_NO_COLUMN;
}

static bool read_number(struct mw_cells *cells, const struct mw_cells_row *row, size_t column, double *value,
                        struct mw_error *err)
{
    enum mw_cell_kind kind = mw_cells_number(cells, column, value, err);
    if (kind == MW_CELL_NUMBER || kind == MW_CELL_AMBIGUOUS)
        return kind == MW_CELL_NUMBER;
    if (!row->cells[column][0])
        return mw_fail(err, MW_ERR_INVALID, "%s:%zu: %s has no value: the file is truncated, or has a gap",
                       mw_cells_path(cells), row->line, mw_cells_name(cells, column));
    return mw_fail(err, MW_ERR_INVALID, "%s:%zu: %s is \"%.40s\", which is not a number", mw_cells_path(cells),
                   row->line, mw_cells_name(cells, column), row->cells[column]);
}

/* NAN for a cell that is neither a number nor a date and time. */
static double read_seconds(struct mw_cells *cells, const struct mw_cells_row *row, const struct layout *layout)
{
    struct mw_error ignored;
    struct mw_time_cell cell;
    double value;
    if (mw_cells_number(cells, layout->time, &value, &ignored) == MW_CELL_NUMBER)
        return value * layout->time_unit_s;
    if (!mw_time_cell_parse(row->cells[layout->time], &cell) || cell.times[MW_DATE_ORDER_UNKNOWN] == MW_NO_TIME)
        return NAN;
    return (double)cell.times[MW_DATE_ORDER_UNKNOWN] / MW_SECOND;
}

static bool read_rows(struct mw_cells *cells, const struct layout *layout, struct columns *columns,
                      struct mw_error *err)
{
    struct mw_cells_row row;
    int got;
    while ((got = mw_cells_next(cells, &row, err)) > 0) {
        double value;
        if (columns->signal.count == MW_WAVEFORM_MAX_SAMPLES)
            return mw_fail(err, MW_ERR_INVALID, "%s: the waveform is too long: the limit is %zu samples",
                           mw_cells_path(cells), MW_WAVEFORM_MAX_SAMPLES);
        if (!read_number(cells, &row, layout->signal, &value, err))
            return false;
        MW_PUSH(columns->signal, (float)value);
        if (layout->key_phase != MW_NO_COLUMN) {
            if (!read_number(cells, &row, layout->key_phase, &value, err))
                return false;
            MW_PUSH(columns->key_phase, (float)value);
        }
        if (layout->time_unit_s > 0)
            MW_PUSH(columns->times, read_seconds(cells, &row, layout));
    }
    return got == 0;
}

/* 0 if there are no times. */
static bool rate_of_times(const char *path, const double *times, size_t count, double *rate_hz, struct mw_error *err)
{
    *rate_hz = 0;
    if (count < MW_WAVEFORM_MIN_SAMPLES || !(times[count - 1] > times[0]))
        return true;
    double step = (times[count - 1] - times[0]) / (double)(count - 1), finest = INFINITY;
    for (size_t i = 1; i < count; i++)
        if (times[i] > times[i - 1])
            finest = fmin(finest, times[i] - times[i - 1]);
    for (size_t i = 1; i < count; i++)
        if (!(fabs(times[i] - times[i - 1] - step) <= fmax(STEP_TOLERANCE * step, finest > 1.01 * step ? finest : 0)))
            return mw_fail(
                err, MW_ERR_INVALID,
                "%s: the sample rate is not known, for the times step unevenly at sample %zu; if the samples "
                "are evenly spaced, give it with --rate or the point's `rate`",
                path, i + 1);
    *rate_hz = fabs(remainder(1 / step, 1)) * step < 1e-5 ? round(1 / step) : 1 / step;
    return true;
}

bool mw_waveform_read_csv(const char *path, const struct mw_waveform_options *options, struct mw_waveform *waveform,
                          struct mw_error *err)
{
    MW_AUTO(mw_cells) cells = mw_cells_open(path, NULL, err);
    MW_SCOPED(columns) columns = { 0 };
    struct layout layout;
    if (!cells || !find_layout(cells, options, &layout, err) || !read_rows(cells, &layout, &columns, err))
        return false;
    double rate_hz = options->rate_hz;
    if (!(rate_hz > 0) && !rate_of_times(path, columns.times.items, columns.times.count, &rate_hz, err))
        return false;
    if (options->rpm)
        *options->rpm = NAN;
    *waveform = (struct mw_waveform){
        .samples = MW_TAKE(columns.signal.items),
        .count = columns.signal.count,
        .rate_hz = rate_hz,
        .key_phase = MW_TAKE(columns.key_phase.items),
    };
    return true;
}

bool mw_waveform_read_pulses(const char *path, struct mw_waveform *waveform, struct mw_error *err)
{
    MW_AUTO(mw_cells) cells = mw_cells_open(path, NULL, err);
    if (!cells)
        return false;
    MW_SCOPED(columns) columns = { 0 };
    struct mw_cells_row row;
    int got;
    while ((got = mw_cells_next(cells, &row, err)) > 0) {
        double time;
        if (!read_number(cells, &row, 0, &time, err))
            return false;
        if (columns.times.count > 0 && time <= columns.times.items[columns.times.count - 1])
            return mw_fail(err, MW_ERR_INVALID, "%s:%zu: pulse times must rise", path, row.line);
        if (columns.times.count == MW_WAVEFORM_MAX_SAMPLES)
            return mw_fail(err, MW_ERR_INVALID, "%s: the limit is %zu pulses", path, MW_WAVEFORM_MAX_SAMPLES);
        MW_PUSH(columns.times, time);
    }
    if (got < 0)
        return false;
    free(waveform->pulse_times);
    waveform->pulse_count = columns.times.count;
    waveform->pulse_times = MW_TAKE(columns.times.items);
    return true;
}
