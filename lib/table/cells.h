#pragma once

/* A delimited text file as rows of decoded cells, however it was saved: the level below table/table.h, for
 * indexes and waveforms. It finds the encoding, the separator, the header and the decimal mark, and passes over
 * titles, comments, units and empty rows. Memory does not grow with the file. Errors name file and line. */

#include "table/options.h"

struct mw_cells;

/* Valid until the next row is read. Cells are UTF-8, unquoted and trimmed. */
struct mw_cells_row {
    char **cells; /* at least mw_cells_width() of them: a short row is filled up with "" */
    size_t count; /* as written, less empty cells past the header's width */
    size_t line;
};

enum mw_cell_kind {
    MW_CELL_NUMBER,
    MW_CELL_MISSING,   /* empty, or a mark like NaN or #N/A */
    MW_CELL_TEXT,      /* anything else */
    MW_CELL_AMBIGUOUS, /* like 1,234 where nothing tells the decimal mark; the error is set */
};

/* "-" is standard input. `options` may be NULL. */
struct mw_cells *mw_cells_open(const char *path, const struct mw_table_options *options, struct mw_error *err);
void mw_cells_free(struct mw_cells *cells);
MW_DEFINE_AUTO(mw_cells);

/* The file's name, for messages. */
const char *mw_cells_path(const struct mw_cells *cells);
size_t mw_cells_width(const struct mw_cells *cells);
/* False if the file starts with numbers or times. Columns are then named "column 1" and so on. */
bool mw_cells_has_header(const struct mw_cells *cells);
const char *mw_cells_name(const struct mw_cells *cells, size_t column);
/* Ignores letter case and stray spaces. MW_NO_COLUMN on a miss, with the nearest name in err, which may be NULL. */
size_t mw_cells_find(const struct mw_cells *cells, const char *name, struct mw_error *err);

/* 1 with the next data row, 0 at the end, -1 on failure. */
int mw_cells_next(struct mw_cells *cells, struct mw_cells_row *row, struct mw_error *err);
/* Goes back to the first data row; this works on standard input too. */
void mw_cells_rewind(struct mw_cells *cells);
/* Reads a cell of the current row. *value is NAN unless it is a number. */
enum mw_cell_kind mw_cells_number(struct mw_cells *cells, size_t column, double *value, struct mw_error *err);
