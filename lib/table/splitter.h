#pragma once

/* Cuts text into rows and cells (RFC 4180, and lenient about stray quotes). */

#include "table/cells.h"
#include "table/text_source.h"

/* Starts as { .path, .source, .separator }. */
struct mw_splitter {
    const char *path;
    struct mw_text_source *source;
    char separator;     /* ' ' stands for any run of spaces */
    bool quote_is_open; /* the cause of the last failure, which another separator might not meet */

    struct mw_bytes text, unquoted;
    size_t at, lines_read;
    char **cells;
};

/* Frees the source too. */
void mw_splitter_release(struct mw_splitter *splitter);
void mw_splitter_rewind(struct mw_splitter *splitter);
/* 1 with the next row that has something in it, 0 at the end, -1 on failure. Cells are filled up to `width`. */
int mw_splitter_next(struct mw_splitter *splitter, size_t width, struct mw_cells_row *row, struct mw_error *err);
