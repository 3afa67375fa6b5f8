#pragma once

/* What the parts of lib/table share of the cell reader. */

#include "table/header.h"
#include "table/number_cell.h"

struct mw_number_style {
    char mark;        /* the decimal mark to try first */
    bool is_settled;  /* by the column, the file or the user */
    bool is_mixed;    /* both marks are decimal */
    const char *unit; /* the first that followed a number */
};

struct mw_cells {
    char *path;
    struct mw_table_options options;
    struct mw_splitter splitter;
    struct mw_sample sample; /* of data rows */
    struct mw_header header;
    struct mw_number_style *styles; /* by column */
    struct mw_cells_row row;
};

/* Sets the styles. Reads on past the sample while numbers like 1,234 are all that there is to go by. */
bool mw_cells_settle_marks(struct mw_cells *cells, struct mw_error *err);
/* mw_cells_number() for what mw_number_parse_plain() does not take. */
enum mw_cell_kind mw_cells_unusual_number(struct mw_cells *cells, size_t column, double *value, struct mw_error *err);
