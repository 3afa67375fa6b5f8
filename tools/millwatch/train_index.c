#include "train_index.h"

#include "cli.h"
#include "table/cells.h"

#include <math.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum {
    MOST_FILES = 20000
};
enum column {
    FILE_COLUMN,
    LABEL_COLUMN,
    RPM_COLUMN,
    RATE_COLUMN,
    COLUMNS
};

static const char *const column_names[COLUMNS] = { "file", "label", "rpm", "rate" };

void labelled_files_release(struct labelled_files *files)
{
    for (size_t i = 0; i < files->list.count; i++) {
        free(files->list.items[i].path);
        free(files->list.items[i].label);
    }
    free(files->list.items);
}

bool labelled_file_read(const struct labelled_files *files, struct labelled_file *file, struct mw_waveform *waveform,
                        struct mw_error *err)
{
    double stated_rpm = NAN;
    struct mw_waveform_options reading = files->reading;
    reading.rpm = &stated_rpm;
    if (file->facts.rate_hz > 0)
        reading.rate_hz = file->facts.rate_hz;
    if (!mw_waveform_read(file->path, &reading, waveform, err))
        return mw_fail_within(err, "%s:%zu", file->index, file->line);
    file->facts.count = waveform->count;
    file->facts.rate_hz = waveform->rate_hz;
    if (!(file->facts.shaft_hz > 0))
        file->facts.shaft_hz = files->shaft_hz > 0 ? files->shaft_hz : stated_rpm / 60;
    return true;
}

/* From the index's folder; or, if only that finds it, from the current one. */
static char *locate(const char *index, const char *name)
{
    const char *slash = strrchr(index, '/');
    MW_AUTOFREE char *beside =
        name[0] == '/' || !slash ? mw_strdup(name) : mw_format("%.*s/%s", (int)(slash - index), index, name);
    return access(beside, F_OK) != 0 && access(name, F_OK) == 0 ? mw_strdup(name) : MW_TAKE(beside);
}

/* NAN for an empty cell or no such column. A pump-turbine's speed may have either sign. */
static bool read_size(struct mw_cells *cells, const struct mw_cells_row *row, size_t column, double *value,
                      struct mw_error *err)
{
    *value = NAN;
    enum mw_cell_kind kind = column == MW_NO_COLUMN ? MW_CELL_MISSING : mw_cells_number(cells, column, value, err);
    *value = fabs(*value);
    if (kind == MW_CELL_TEXT || *value > MW_WAVEFORM_MAX_RATE_HZ)
        return mw_fail(err, MW_ERR_INVALID, "%s:%zu: %s must be a number up to %.0f, not \"%s\"", mw_cells_path(cells),
                       row->line, mw_cells_name(cells, column), MW_WAVEFORM_MAX_RATE_HZ, row->cells[column]);
    return kind != MW_CELL_AMBIGUOUS;
}

static const struct labelled_file *listed_before(const struct labelled_files *files, const char *path)
{
    for (size_t i = 0; i < files->list.count; i++)
        if (strcmp(files->list.items[i].path, path) == 0)
            return &files->list.items[i];
    return NULL;
}

/* "Rub" and "rub" are one label, spelt as it first was. */
static const char *first_spelling(const struct labelled_files *files, const char *label)
{
    for (size_t i = 0; i < files->list.count; i++)
        if (strcasecmp(files->list.items[i].label, label) == 0)
            return files->list.items[i].label;
    return label;
}

static bool add_row(struct labelled_files *files, const char *index, struct mw_cells *cells, const size_t *columns,
                    const struct mw_cells_row *row, struct mw_error *err)
{
    const char *name = row->cells[columns[FILE_COLUMN]],
               *label = first_spelling(files, row->cells[columns[LABEL_COLUMN]]);
    double rpm, rate_hz;
    if (!*label || strcasecmp(label, MW_CLASS_UNKNOWN) == 0) {
        files->unlabelled++;
        return true;
    }
    if (!*name)
        return mw_fail(err, MW_ERR_INVALID, "%s:%zu: the row names no file", index, row->line);
    if (files->list.count == MOST_FILES)
        return mw_fail(err, MW_ERR_INVALID, "%s:%zu: a model learns from at most %d files", index, row->line,
                       MOST_FILES);
    if (!read_size(cells, row, columns[RPM_COLUMN], &rpm, err) ||
        !read_size(cells, row, columns[RATE_COLUMN], &rate_hz, err))
        return false;

    MW_AUTOFREE char *path = locate(index, name);
    const struct labelled_file *earlier = listed_before(files, path);
    if (earlier)
        return strcmp(earlier->label, label) == 0 ||
               mw_fail(err, MW_ERR_INVALID, "%s:%zu: %s is labelled \"%s\" here and \"%s\" at %s:%zu", index, row->line,
                       name, label, earlier->label, earlier->index, earlier->line);
    struct labelled_file file = { index, row->line, MW_TAKE(path), mw_strdup(label), { 0, rate_hz, rpm / 60 } };
    MW_PUSH(files->list, file);
    MW_SCOPED(mw_waveform) waveform = { 0 };
    return labelled_file_read(files, &files->list.items[files->list.count - 1], &waveform, err);
}

bool labelled_files_add(struct labelled_files *files, const char *index, struct mw_error *err)
{
    const struct mw_table_options options = { .expected = column_names, .expected_count = LABEL_COLUMN + 1 };
    MW_AUTO(mw_cells) cells = mw_cells_open(index, &options, err);
    if (!cells)
        return false;
    size_t columns[COLUMNS];
    for (size_t i = 0; i < COLUMNS; i++) {
        columns[i] = mw_cells_find(cells, column_names[i], NULL);
        if (columns[i] == MW_NO_COLUMN && i <= LABEL_COLUMN)
            return mw_fail(err, MW_ERR_INVALID, "%s: no column \"%s\"; an index starts with the header file,label",
                           index, column_names[i]);
    }
    struct mw_cells_row row;
    int more;
    while ((more = mw_cells_next(cells, &row, err)) > 0) {
        cli_progress("checking waveforms", NAN);
        if (!add_row(files, index, cells, columns, &row, err))
            return false;
    }
    return more == 0;
}
