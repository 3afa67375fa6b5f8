#include "table/cells_internal.h"

#include <string.h>

static bool study(struct mw_cells *cells, const char *path, struct mw_error *err)
{
    cells->splitter = (struct mw_splitter){ cells->path, mw_text_source_open(path, &cells->options, err) };
    if (!cells->splitter.source)
        return mw_fail_within(err, "%s", cells->path);
    if (!mw_sample_take(&cells->sample, &cells->splitter, err))
        return false;
    if (!cells->sample.count)
        return mw_fail(err, MW_ERR_INVALID, "%s: the file is empty", cells->path);
    mw_header_find(&cells->header, &cells->sample, &cells->options);
    mw_sample_keep_data(&cells->sample, cells->header.first_data_line);
    mw_cells_rewind(cells);
    return mw_cells_settle_marks(cells, err);
}

struct mw_cells *mw_cells_open(const char *path, const struct mw_table_options *options, struct mw_error *err)
{
    MW_AUTO(mw_cells) cells = MW_NEW(struct mw_cells, 1);
    cells->path = mw_strdup(strcmp(path, "-") == 0 ? "standard input" : path);
    if (options)
        cells->options = *options;
    return study(cells, path, err) ? MW_TAKE(cells) : NULL;
}

void mw_cells_free(struct mw_cells *cells)
{
    if (!cells)
        return;
    mw_splitter_release(&cells->splitter);
    mw_sample_release(&cells->sample);
    mw_header_release(&cells->header);
    free(cells->styles);
    free(cells->path);
    free(cells);
}

const char *mw_cells_path(const struct mw_cells *cells)
{
    return cells->path;
}

size_t mw_cells_width(const struct mw_cells *cells)
{
    return cells->header.names.count;
}

bool mw_cells_has_header(const struct mw_cells *cells)
{
    return cells->header.line != 0;
}

const char *mw_cells_name(const struct mw_cells *cells, size_t column)
{
    return cells->header.names.items[column].text;
}

size_t mw_cells_find(const struct mw_cells *cells, const char *name, struct mw_error *err)
{
    size_t column = mw_names_find(&cells->header.names, name, "column", err);
    if (column == MW_NO_COLUMN && err)
        mw_error_prefix(err, "%s:%zu", cells->path, MW_MAX(cells->header.line, 1));
    return column;
}

int mw_cells_next(struct mw_cells *cells, struct mw_cells_row *row, struct mw_error *err)
{
    int result;
    do
        result = mw_splitter_next(&cells->splitter, mw_cells_width(cells), &cells->row, err);
    while (result > 0 && (cells->row.line < cells->header.first_data_line || mw_starts_comment(cells->row.cells[0])));
    *row = cells->row;
    return result;
}

void mw_cells_rewind(struct mw_cells *cells)
{
    mw_splitter_rewind(&cells->splitter);
}

enum mw_cell_kind mw_cells_number(struct mw_cells *cells, size_t column, double *value, struct mw_error *err)
{
    if (mw_number_parse_plain(cells->row.cells[column], cells->styles[column].mark, value))
        return MW_CELL_NUMBER;
    return mw_cells_unusual_number(cells, column, value, err);
}
