#include "monitor/vibration/backlog.h"

#include "base/log.h"
#include "base/text.h"
#include "monitor/vibration/intake.h"
#include "monitor/vibration/reading.h"
#include "source/spool_name.h"
#include "table/cells.h"
#include "table/time_cell.h"
#include "waveform_file/waveform_file.h"

#include <dirent.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

struct entry {
    int64_t time;
    size_t unit, point;
    char *path, *tach_path;
    double rpm, rate_hz; /* NAN unless an index gives them */
};

struct mw_backlog {
    const struct mw_station *station;
    struct mw_analysers *analysers;
    MW_LIST(struct entry) entries;
    size_t next;
    bool sorted;
    struct mw_backlog_counts counts;
};

struct mw_backlog *mw_backlog_new(const struct mw_station *station, struct mw_error *err)
{
    struct mw_analysers *analysers = mw_analysers_new(station, err);
    if (!analysers)
        return NULL;
    struct mw_backlog *backlog = MW_NEW(struct mw_backlog, 1);
    *backlog = (struct mw_backlog){ station, analysers };
    return backlog;
}

void mw_backlog_free(struct mw_backlog *backlog)
{
    if (!backlog)
        return;
    for (size_t i = 0; i < backlog->entries.count; i++) {
        free(backlog->entries.items[i].path);
        free(backlog->entries.items[i].tach_path);
    }
    free(backlog->entries.items);
    mw_analysers_free(backlog->analysers);
    free(backlog);
}

static void add_entry(struct mw_backlog *backlog, struct entry entry)
{
    MW_PUSH(backlog->entries, entry);
    backlog->counts.files++;
}

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static bool add_spool_file(struct mw_backlog *backlog, const char *path, const struct mw_unit *only,
                           struct mw_error *err)
{
    size_t length;
    int64_t time;
    if (!mw_spool_name_parse(base_name(path), &length, &time))
        return mw_fail(err, MW_ERR_INVALID,
                       "%s: not named like UNIT.POINT.20240131T120000Z.wav; list such files in an index of file,time "
                       "rows, and replay that with --point",
                       path);
    MW_AUTOFREE char *names = mw_format("%.*s", (int)length, base_name(path));
    char *point_name = names;
    const struct mw_unit *unit = mw_station_find_unit(backlog->station, strsep(&point_name, "."), err);
    if (only && unit != only)
        return true;
    if (!unit)
        return mw_fail_within(err, "%s", path);
    size_t point = mw_unit_find_point(unit, point_name);
    if (point == MW_NONE)
        return mw_fail(err, MW_ERR_INVALID, "%s: unit %s has no point \"%s\"", path, unit->name, point_name);
    add_entry(backlog,
              (struct entry){ time, (size_t)(unit - backlog->station->units), point, mw_strdup(path), NULL, NAN, NAN });
    return true;
}

/* A CSV file in the folder is more likely its index than a misnamed waveform. */
static bool is_meant_as_waveform(const char *name)
{
    size_t length;
    int64_t time;
    return name[0] != '.' && mw_waveform_is_file_name(name) &&
           (mw_spool_name_parse(name, &length, &time) || strcasecmp(strrchr(name, '.'), ".csv") != 0);
}

static bool add_folder(struct mw_backlog *backlog, const char *path, const struct mw_unit *only, struct mw_error *err)
{
    DIR *folder = opendir(path);
    if (!folder)
        return mw_fail_errno(err, "%s: cannot read it", path);
    size_t before = backlog->counts.files, strangers = 0;
    for (struct dirent *entry; (entry = readdir(folder));) {
        MW_AUTOFREE char *file = mw_format("%s/%s", path, entry->d_name);
        strangers += is_meant_as_waveform(entry->d_name) && !add_spool_file(backlog, file, only, err);
    }
    closedir(folder);
    if (backlog->counts.files == before && strangers > 0)
        return false;
    if (strangers > 0)
        mw_log(MW_LOG_WARNING, "%zu %s left out, such as %s", strangers, strangers == 1 ? "file is" : "files are",
               err->message);
    backlog->counts.files += strangers;
    backlog->counts.refused += strangers;
    return true;
}

bool mw_backlog_add_spool(struct mw_backlog *backlog, const char *path, const struct mw_unit *unit,
                          struct mw_error *err)
{
    struct stat status;
    size_t before = backlog->counts.files;
    if (stat(path, &status) != 0)
        return mw_fail_errno(err, "%s: cannot read it", path);
    if (!(S_ISDIR(status.st_mode) ? add_folder(backlog, path, unit, err) : add_spool_file(backlog, path, unit, err)))
        return false;
    return backlog->counts.files > before ||
           mw_fail(err, MW_ERR_INVALID, "%s: there is no waveform named like %s.POINT.20240131T120000Z.wav", path,
                   unit ? unit->name : "UNIT");
}

static bool find_point(const struct mw_station *station, const struct mw_unit *only, const char *name,
                       struct entry *entry, struct mw_error *err)
{
    struct mw_nearest nearest = { .wanted = name };
    size_t found = 0;
    for (size_t unit = 0; unit < station->unit_count; unit++) {
        const struct mw_unit *candidate = &station->units[unit];
        for (size_t point = 0; (!only || only == candidate) && point < candidate->point_count; point++) {
            mw_nearest_offer(&nearest, candidate->points[point].name);
            if (strcmp(candidate->points[point].name, name) == 0 && found++ == 0)
                *entry = (struct entry){ .unit = unit, .point = point };
        }
    }
    if (found > 1)
        return mw_fail(err, MW_ERR_USAGE, "several units have a point \"%s\": say which with --unit", name);
    if (found == 0 && nearest.best)
        return mw_fail(err, MW_ERR_INVALID, "there is no point \"%s\"; did you mean \"%s\"?", name, nearest.best);
    return found == 1 || mw_fail(err, MW_ERR_INVALID, "there is no point \"%s\", nor any other", name);
}

/* The columns of an index, and its current row. */
struct index {
    struct mw_cells *cells;
    struct mw_cells_row row;
    size_t file, time, rpm, rate, tach;
};

/* NULL for an empty cell or a column that is not there. */
static char *path_in(const struct index *index, size_t column)
{
    if (column == MW_NO_COLUMN || !index->row.cells[column][0])
        return NULL;
    const char *name = index->row.cells[column], *own = mw_cells_path(index->cells);
    return mw_format("%.*s%s", name[0] == '/' ? 0 : (int)(base_name(own) - own), own, name);
}

static bool number_in(const struct index *index, size_t column, double *value, struct mw_error *err)
{
    *value = NAN;
    enum mw_cell_kind kind =
        column == MW_NO_COLUMN ? MW_CELL_MISSING : mw_cells_number(index->cells, column, value, err);
    if (kind == MW_CELL_TEXT)
        return mw_fail(err, MW_ERR_INVALID, "%s:%zu: \"%.40s\" is not a number", mw_cells_path(index->cells),
                       index->row.line, index->row.cells[column]);
    return kind != MW_CELL_AMBIGUOUS;
}

static bool add_row(struct mw_backlog *backlog, const struct index *index, const struct mw_table_options *options,
                    struct entry entry, struct mw_error *err)
{
    const char *path = mw_cells_path(index->cells);
    if (!mw_time_cell_read(index->row.cells[index->time], options, &entry.time, err))
        return mw_fail_within(err, "%s:%zu", path, index->row.line);
    if (!number_in(index, index->rpm, &entry.rpm, err) || !number_in(index, index->rate, &entry.rate_hz, err))
        return false;
    entry.path = path_in(index, index->file);
    if (!entry.path)
        return mw_fail(err, MW_ERR_INVALID, "%s:%zu: the row names no file", path, index->row.line);
    entry.tach_path = path_in(index, index->tach);
    add_entry(backlog, entry);
    return true;
}

bool mw_backlog_add_index(struct mw_backlog *backlog, const char *path, const struct mw_unit *unit, const char *point,
                          const struct mw_table_options *options, struct mw_error *err)
{
    struct entry entry = { 0 };
    if (!find_point(backlog->station, unit, point, &entry, err))
        return false;
    MW_AUTO(mw_cells) cells = mw_cells_open(path, options, err);
    if (!cells)
        return false;
    struct index index = {
        .cells = cells,
        .file = mw_cells_find(cells, "file", err),
        .time = mw_cells_find(cells, options->time_column ? options->time_column : "time", err),
        .rpm = mw_cells_find(cells, "rpm", NULL),
        .rate = mw_cells_find(cells, "rate", NULL),
        .tach = mw_cells_find(cells, "tach", NULL),
    };
    if (index.file == MW_NO_COLUMN || index.time == MW_NO_COLUMN)
        return false;
    size_t before = backlog->counts.files;
    int got;
    while ((got = mw_cells_next(cells, &index.row, err)) > 0)
        if (!add_row(backlog, &index, options, entry, err))
            return false;
    return got == 0 && (backlog->counts.files > before || mw_fail(err, MW_ERR_INVALID, "%s: it lists no file", path));
}

static int by_time(const void *first, const void *second)
{
    const struct entry *a = first, *b = second;
    return a->time != b->time ? (a->time > b->time) - (a->time < b->time) : strcmp(a->path, b->path);
}

static const struct entry *peek(struct mw_backlog *backlog)
{
    if (!backlog->sorted && backlog->entries.count > 0)
        qsort(backlog->entries.items, backlog->entries.count, sizeof(struct entry), by_time);
    backlog->sorted = true;
    return backlog->next < backlog->entries.count ? &backlog->entries.items[backlog->next] : NULL;
}

int64_t mw_backlog_next_time(struct mw_backlog *backlog)
{
    const struct entry *entry = peek(backlog);
    return entry ? entry->time : MW_END_OF_TIME;
}

static bool read_entry(const struct mw_station *station, const struct entry *entry, struct mw_waveform *waveform,
                       struct mw_error *err)
{
    const struct mw_point *point = &station->units[entry->unit].points[entry->point];
    struct mw_waveform_options options = {
        .rate_hz = entry->rate_hz > 0 ? entry->rate_hz : point->rate_hz,
        .channel = point->channel,
        .key_phase_channel = point->key_phase_channel,
    };
    return mw_waveform_read(entry->path, &options, waveform, err) &&
           (!entry->tach_path || mw_waveform_read_pulses(entry->tach_path, waveform, err));
}

bool mw_backlog_feed_next(struct mw_backlog *backlog, struct mw_monitor *monitor, struct mw_store *store,
                          struct mw_error *err)
{
    const struct mw_station *station = backlog->station;
    const struct entry *entry = peek(backlog);
    if (!entry)
        return true;
    backlog->next++;
    MW_SCOPED(mw_intake) intake = { entry->unit, entry->point, entry->time, .rpm = entry->rpm };
    if (isnan(intake.rpm))
        mw_intake_speed(&intake, station, monitor, store);
    struct mw_error cause;
    if (!read_entry(station, entry, &intake.waveform, &cause) ||
        (!mw_intake_analyse(&intake, backlog->analysers, &cause) && !mw_fail_within(&cause, "%s", entry->path))) {
        mw_log(MW_LOG_WARNING, "%s; left out", cause.message);
        backlog->counts.refused++;
        return true;
    }
    if (mw_intake_warning(&intake))
        mw_log(MW_LOG_WARNING, "%s: %s", entry->path, mw_intake_warning(&intake));
    if (!mw_intake_store(&intake, station, store, err))
        return false;
    mw_intake_feed(&intake, station, monitor);
    backlog->counts.fed++;
    backlog->counts.already_stored += intake.was_stored_before;
    backlog->counts.without_speed += isnan(intake.reading->shaft_hz);
    return true;
}

const struct mw_backlog_counts *mw_backlog_counts(const struct mw_backlog *backlog)
{
    return &backlog->counts;
}
